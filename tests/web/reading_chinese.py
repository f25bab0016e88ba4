"""Reads a page as a Chinese crew does, and finds what they could not: English words and internal names."""

import re
from html.parser import HTMLParser

UNITS = "mg ug μg µg ng kg mol µmol μmol umol nmol ppm ppb ppmv Pa hPa kPa MPa min ms mA mm cm nm mL Nm Hz kW kV MW MB GB kB"
FORMULAS = "SO NO NOx NH CO CH HCl HF Hg HgCl NMHC THC VOC VOCs"
SYMBOLS = "Kv Ps Xsw Zi Si max"  # of the standards' equations and forms
STANDARDS = "HJ GB HJC EPA EN ISO JJF JJG DL RJGF CACE DB DA CEMS"
PROTOCOLS = """Modbus TCP RTU TLS HTTP HTTPS USB CRC SM SHA API PLC DCS UPS FID ABCD BADC CDAB DCBA UTC IP ID
    QN ST CN PW MN CP Flag DataTime QnRtn ExeRtn Sd St Md Td NaN"""
FORMATS = "CSV XLSX PDF HTML JSON TOML ZIP Excel WPS"
MAKES = "Teledyne Thermo iSeries Link ZPA Mercury Instruments UT Baseline Linux Windows SQLite PostgreSQL"
OTHER_LANGUAGE = "English"  # the switch to it must be readable by those who need it
ALLOWED = set(
    f"{UNITS} {FORMULAS} {SYMBOLS} {STANDARDS} {PROTOCOLS} {FORMATS} {MAKES} {OTHER_LANGUAGE}".split()
)

DETAIL = re.compile("技术信息：“(.*?)”")  # another program's own words, framed in Chinese
_NOT_WORDS = re.compile(
    r"""\b[0-9a-f]{8,}\b  # a digest
    | \b[a-z+]+://\S+ | (?<![\w/])/[\w./-]+ | [\w./-]*\.(csv|xlsx|txt|zip|html|pdf|toml|log|json)\b  # an address or a file
    | (?<=可选：)[^。]*  # the spellings that a field takes, after a wrong one
    | Asia/Shanghai  # the value to type for a time zone
    | (?<=电脑上运行）：).*  # a command to type, where the console has no page for the work
    | \b[a-z]\d{5}\b  # HJ 212's code of a factor
    """,
    re.VERBOSE | re.ASCII,
)
_WORD = re.compile(r"[A-Za-zµμ][A-Za-z0-9]*(?:[_.-][A-Za-z][A-Za-z0-9]*)*")
_SPOKEN = ("title", "placeholder", "alt", "aria-label", "label", "data-confirm", "data-label")
_VOID = {"input", "br", "hr", "img", "meta", "link", "col", "wbr", "source"}


class Page(HTMLParser):
    """The texts and links of some HTML. What is marked `translate="no"` is raw: a file, a frame or a command."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._open = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self.links += [given[name] for name in ("href", "src", "data-live") if given.get(name)]
        raw = tag in ("script", "style", "textarea") or given.get("translate") == "no"
        if not any(hidden for _, hidden in self._open) and given.get("translate") != "no":
            self.texts += [given[name] for name in _SPOKEN if given.get(name)]
        if tag not in _VOID:
            self._open.append((tag, raw))

    def handle_endtag(self, tag):
        while any(name == tag for name, _ in self._open) and self._open.pop()[0] != tag:
            pass

    def handle_data(self, data):
        if data.strip() and not any(hidden for _, hidden in self._open):
            self.texts.append(" ".join(data.split()))


def foreign_words(text, own=()):
    """`own` are the names that the station's people chose themselves. A single letter is a flag or a symbol."""
    words = _WORD.findall(_NOT_WORDS.sub(" ", DETAIL.sub(" ", text)))
    return [
        word
        for word in words
        if word not in own and not all(_is_allowed(each, own) for each in re.split("[.-]", word))
    ]


def _is_allowed(word, own):
    return word in own or (
        all(len(each) < 2 or each in ALLOWED for each in re.split(r"\d+", word))
        and not re.fullmatch(r"[a-z]\d", word)
    )
