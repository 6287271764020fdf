"""What the chapters need beside the solver. Matplotlib and ipywidgets load on use."""
