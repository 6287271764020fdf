"""What the columns of a class list hold, judged by their headings."""

import re

from .tables import key

# Best first within each role. English, German, French, Spanish, Portuguese, Italian, Dutch,
# the Nordic languages, Polish, Czech and Japanese, without accents, spaces or punctuation.
_HEADINGS = {
    "id": """studentid studentnumber studentno idnumber matriculationnumber matrikelnummer
        sisuserid orgdefinedid candidatenumber registrationnumber matrikelnr matrnr idnummer
        numerodidentification numerodetudiant numeroetudiant codeetudiant matricule
        numerodeid numeroid numerodeidentificacion numerodeidentificacao numerodealuno matricula
        codiceidentificativo matricola numerodimatricola studentnummer studentennummer studienummer
        tunnistenumero opiskelijanumero numerid numeridentyfikacyjny numeralbumu numerindeksu
        identifikacnicislo idナンバー 学籍番号 sid id userid""",
    "login": """username login sisloginid loginid netid anmeldename benutzername nomdutilisateur
        nombredeusuario nomedeutilizador nomedeusuario identificacaodeusuario nomeutente
        gebruikersnaam anvandarnamn brugernavn brukernavn kayttajatunnus nazwauzytkownika
        uzivatelskejmeno""",
    "identifier": """identifier identifiant identificador identificativo identificatie
        identifierare identifikator tunniste identyfikator""",
    "name": """name fullname studentname student vollstandigername nomcomplet nombrecompleto
        nomecompleto volledigenaam fullstandigtnamn fuldenavn fuldtnavn fulltnavn kokonimi
        imieinazwisko pelnanazwa celejmeno celynazev フルネーム 氏名""",
    "first": """firstname firstnames givenname givennames forename forenames first vorname prenom
        nombre nome primeironome nomeproprio voornaam fornamn fornavn etunimi imie krestnijmeno
        jmeno 名""",
    "last": """lastname surname familyname last nachname familienname nomdefamille nom apellidos
        apellido apelido sobrenome cognome achternaam efternamn efternavn etternavn sukunimi
        nazwisko prijmeni 姓""",
    "email": """email emailaddress mail emailadresse adressedecourriel courriel adresseemail
        adressemail direcciondecorreo direcciondecorreoelectronico correoelectronico correo
        enderecodeemail indirizzoemail emailadres epostadress epostadresse epost mailadresse
        sahkopostiosoite sahkoposti adresemail emailovaadresa メールアドレス""",
    "team": "team teamname groupname",
    # A team on Moodle's worksheet. In another list it may be a tutorial group.
    "group": "group gruppe groupe grupo gruppo groep grupp ryhma grupa skupina グループ",
}
_KEYS = {role: list(map(key, headings.split())) for role, headings in _HEADINGS.items()}
# The whole name if it stands alone, and otherwise the half that the other column is not.
_PLAIN_NAME = "name nom nombre nome naam namn navn nimi jmeno".split()

ROLES = ("id", "login", "name", "first", "last", "email", "team")
Columns = dict[str, list[int]]


def find_columns(header: list[str], named: dict[str, str]) -> Columns:
    """The positions of each role's columns, best first. `named` has the lecturer's choices."""
    keys = [key(cell) for cell in header]
    chosen = {role: keys.index(key(text)) for role, text in named.items() if key(text) in keys}
    free = [text if k not in chosen.values() else "" for k, text in enumerate(keys)]
    columns = {
        role: [free.index(heading) for heading in headings if heading in free]
        for role, headings in _KEYS.items()
    }
    # Translations of Moodle explain their word, as in "Nummer (ID)".
    explained = [k for k, cell in enumerate(header) if re.search(r"(?i)\(\s*id\s*\)\W*$", cell)]
    place = sum(free[k] not in ("id", "userid") for k in columns["id"])  # those may be accounts
    columns["id"][place:place] = [k for k in explained if free[k] and k not in columns["id"]]
    for role, position in chosen.items():
        columns[role].insert(0, position)
    halves = columns["first"] + columns["last"]
    if "name" in chosen:
        columns["first"] = columns["last"] = []
    elif not (columns["first"] and columns["last"]):
        plain = [free.index(heading) for heading in _PLAIN_NAME if heading in free]
        if halves and (other := [k for k in plain if k not in halves]):
            columns["last" if columns["first"] else "first"] = other
        else:
            columns["name"] += [k for k in plain if k not in columns["name"]]
    return columns


def name_columns(columns: Columns) -> list[int]:
    """The one or two columns that make up a name, or none."""
    if columns["first"] and columns["last"]:
        return [columns["first"][0], columns["last"][0]]
    return columns["name"][:1]
