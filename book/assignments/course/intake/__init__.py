"""Take in downloads and rosters, and decide whose work each file is."""
