"""What the title of a row or a column says: which ear, and what was measured.

The words are those of clinics' printouts, in English, German, Dutch, French, Spanish, Portuguese, Italian, Latin,
the Nordic languages, Polish, Czech, Hungarian, Turkish, Greek, Russian, Chinese, Japanese and Korean.
"""

import functools
import re
import unicodedata
from dataclasses import dataclass

EARS = ("left", "right")


def words_of(text: str) -> list[str]:
    """In lower case and without accents. "leftEar_dBHL" gives left, ear, db, hl."""
    text = re.sub(r"(?i)db(?=hl|spl|\b)|k?hz", lambda unit: f" {unit[0].lower()} ", text[:2000])
    text = re.sub(r"(?<=\b[A-Za-z])\.(?=[A-Za-z]\b)", "", text)  # as in O.D.
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    letters = unicodedata.normalize("NFC", "".join(c for c in text if not unicodedata.combining(c)))
    return re.findall(r"[^\W\d_]+|\d+", letters)


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()))


_NAMES = {
    "left": _any_of(
        r"left(ear)? links?|linke[rs]?(o[oh]r)? gauche izq(uierd[ao])? esq(uerd[ao])? sinist(r[ao]|er) venstre"
        r" vanster vasen lew[aey] lev[aey] bal sol αριστερ\w+ лев\w* \w*左\w* 좌\w* 왼\w*"
    ),
    "right": _any_of(
        r"right(ear)? rechts?|rechte[rs]?(o[oh]r)? droite? der(ech[ao]) direit[ao] destr[ao] dext(ra|er) højre høyre"
        r" hoger oikea praw[aey] prav[aey] jobb sag δεξ\w+ прав\w* \w*右\w* 우(측\w*|이)? 오른\w*"
    ),
}
# These are also ordinary words or letters, so they count only among the other words of an audiogram.
_SHORT = {
    "left": _any_of("l le lt li lft as os og oi oe sx sn sin g ul"),
    "right": _any_of("r re rt rgt ad od dx dex dxt der dir d up"),
}
_CLINICS_OWN = _any_of("le re as ad os od og oi oe")
_BOTH = _any_of("both binaural bilateral au beide beidseitig")
_EAR = _any_of(
    r"(left|right)?ears? (linke|rechte)[rs]?o[oh]r ohr(en)? oor oreilles? oidos? ouvidos? orelhas? orecchio auris"
    r" øre ora korva ucho ful kulak αυτι \u0443\u0445\u043e \w*耳\w* \w*귀"
    r" hearing loss perte perdida perda perdita verlust"
)
_THRESHOLD = _any_of(
    r"hl htl thresholds? audiogra\w+ audiometr\w+ \w*schwellen? horverlust \w*drempels? gehoorverlies seuils?"
    r" umbral(es)? limiar(es)? sogli[ae] \w*tr[oø]skel \w*terskel \w*kynnys prog порог\w* \w*[聴听聽]力\w* \w*[閾阈]\w*"
    r" 청력\w* 역치"
)
_AIR = _any_of(r"ac air ll luft\w* lucht\w* ca va aerienne aerea 気導 气导 기도")
_OTHER_TEST = _any_of(
    r"ucls? ull ldl mcls? mcr uncomfortable comfortable discomfort comfort loudness us \w*behaglich\w* inconfort"
    r" confort \w*comodidad molestia desconforto fastidio bc bone kl knochen\w* been\w* benled\w* co vo osseuse s?ossea"
    r" osea aided sf ff field freifeld masking noise srt wrs speech reflex \w*骨[導导]\w* 골도 костн\w* \w*不快\w*"
)
_GAIN = _any_of(
    r"gains? eq equali[sz]\w+ corrections? boost verstarkung versterking korrektur ganancia ganho guadagno reig"
)
_MEASURED = _any_of(r"spl raw measured measurements? phase")
_FILLER = _any_of(r"db level value conduction conduccion via tone pure masked unmasked unaided side in \d+")


@dataclass(frozen=True)
class Heading:
    ear: str | None  # one of EARS, or "both"
    threshold: bool  # it names hearing thresholds
    clinical: bool  # it has a word that suggests a hearing test, such as "ear"
    other_test: bool  # loudness, bone conduction or another measure, which no prescription takes
    gain: bool
    measured: bool
    plain: bool  # it has no word but those of an audiogram


@functools.lru_cache(maxsize=1024)
def heading(title: str) -> Heading:
    words = words_of(re.sub(r"(?i)\b(over|on|in|around)[- _]?ear", "headphone", title))

    def has(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, words))

    known = (*_NAMES.values(), *_SHORT.values(), _BOTH, _EAR, _THRESHOLD, _AIR, _OTHER_TEST, _GAIN, _MEASURED, _FILLER)
    plain = all(any(pattern.fullmatch(word) for pattern in known) for word in words)
    ears = [ear for ear in EARS if has(_NAMES[ear])]
    if not ears and not re.search(r"(?i)\bre\W+\d+ ?(\w?pa|k?hz)", title):  # as in "dB re 20 µPa"
        sure = plain or bool(set(re.findall(r"[A-Z]+\b", title)) & {word.upper() for word in words})
        ears = [ear for ear in EARS if has(_SHORT[ear]) and sure]
    return Heading(
        ear="both" if len(ears) > 1 or (not ears and has(_BOTH)) else next(iter(ears), None),
        threshold=has(_THRESHOLD),
        clinical=has(_EAR) or (plain and (has(_CLINICS_OWN) or has(_AIR) or has(_OTHER_TEST))),
        other_test=has(_OTHER_TEST),
        gain=has(_GAIN),
        measured=has(_MEASURED),
        plain=plain,
    )
