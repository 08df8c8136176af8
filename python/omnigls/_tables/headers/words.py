"""The words of headers, in English, French, German and Spanish, and how a header splits into them.

Every word is in the form that `folded` gives: in lower case, and without accents.
"""

from __future__ import annotations

import functools
import re
import unicodedata


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


SIGMA = word_set("σ sigma sigmas sig")
STANDARD_ERROR = word_set("se sem sdm stderr sterr ste sdom")
STANDARD_DEVIATION = word_set("sd std stdv stdev stddev stabw")
IN_PERCENT = word_set("rsd rse")
VARIANCE = word_set("var variance varianz varianza")
CONFIDENCE = word_set("ci cl conf confidence confiance confianza konfidenz")
ERROR = word_set(
    "± err errs error errors unc uncer uncert uncertainty uncertainties"
    " erreur erreurs incert incertitude incertitudes"
    " fehler unsicherheit"
    " errores incertidumbre incertidumbres incerteza"
)
# Alone these mean a residual. Beside a word of `STANDARD` they mean a standard deviation.
DEVIATION = word_set("dev deviation ecart abweichung abw desviacion desv")
STANDARD = word_set("standard std st stand type estandar tipica tipico est")

PERCENT = word_set(
    "% percent percents percentage pct perc cent pourcent pourcentage prozent prozentual"
    " prozentualer porcentaje porcentual porciento ciento"
)
RELATIVE = word_set(
    "rel relative relatives relatif relativ relativer relativa relativo cv frac fraction fractional"
)
ABSOLUTE = word_set("abs absolute absolu absolue absolut absoluter absoluta absoluto")
EXPANDED = word_set("expanded elargie erweitert erweiterte expandida ampliada")
# Measures that are some other multiple of sigma, or some function of it.
OTHER_WIDTHS = word_set(
    "probable fwhm hwhm iqr range width max maximum maximal quartile"
    " pc ii log ln dex squared inverse weight weights"
)
INTERNAL = word_set("int internal interne intern interno analytical anal random")
TOTAL = word_set("ext external externe extern externo prop propagated total tot combined sys syst")
NUMBERS = {
    **dict.fromkeys(word_set("one un une ein eins uno una"), 1.0),
    **dict.fromkeys(word_set("two twice double doubled deux dos doble"), 2.0),
    **dict.fromkeys(word_set("zwei zweifach zweifacher doppelt doppelte doppelter"), 2.0),
    **dict.fromkeys(word_set("three triple trois drei tres"), 3.0),
    **dict.fromkeys(word_set("half four five demi quatre halb halbe vier medio cuatro"), 0.0),
}
# These may stand in the header of an error, and say nothing of its size.
FILLERS = word_set(
    "of in on the for at per pour por sur de du la en der des im del mean meas measurement mess"
    " level interval intervals intervall limit limits bar bars"
)
# These may stand beside the name of a quantity, and leave it the same quantity.
NEUTRAL = word_set(
    "final mean avg average ratio ratios value values val wert valeur valor measured"
)

AGE = word_set("age ages date dates alter edad edades ka ma ga myr")

CORRELATION = word_set("ρ rho roh correl correlation correlations korrelation correlacion")
# After most words, as in "blank corr", these mean "corrected".
SHORT_CORRELATION = word_set("cor corr korr")
COEFFICIENT = word_set("coef coeff coefficient koeffizient koeff coeficiente")
COVARIANCE = word_set("cov covar covariance kovarianz covarianza")

# A column with one of these may hold errors, but it does not say in what way.
SUSPECT = DEVIATION | word_set(
    "weight weights wgt poids gewicht peso precision accuracy tolerance toleranz tolerancia"
    " genauigkeit spread scatter streuung noise plus minus lower upper"
)
LIMITS = word_set("lo hi low high lower upper min max lcl ucl")

# The words of which a compound, such as errcorr or Standardabweichung, may be made.
_PARTS = frozenset().union(
    *(SIGMA, STANDARD_ERROR, STANDARD_DEVIATION, IN_PERCENT, VARIANCE, ERROR, DEVIATION, STANDARD),
    *(PERCENT, RELATIVE, ABSOLUTE, INTERNAL, TOTAL, CORRELATION, SHORT_CORRELATION, COEFFICIENT),
    *(COVARIANCE, EXPANDED, word_set("mess mean conf two one zwei xy xz yz")),
)
_AFTER_S = ERROR | word_set("abs rel pct perc percent int ext prop")  # as in 2sError
_TOKEN = re.compile(
    r"\d+(?:\.\d+)?|[σρδ]|[^\W\d_σρδ]+|[±%‰=?×*\ufffd]|\^(?=-?\d(?!\d))|(?<=(?<![^\W_])1)/(?=\D)"
)
_ASIDE = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_LONGEST_COMPOUND = 40  # letters


@functools.lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[^\w±%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def without_unit(name: str) -> str:
    return _ASIDE.sub("", name) or name


@functools.lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """In lower case and without accents, and with one spelling for each sign."""
    plain = unicodedata.normalize("NFKD", text.replace("²", "^2").replace("∆", "Δ")).casefold()
    plain = re.sub(r"\bdelta[ _]?(?=[a-z]\b)", "δ", plain)
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"\+ ?[/\\]? ?[-−–]|∓|\\pm|plus[ /_-]?minus", "±", plain)
    return re.sub(r"(?<![^\W\d_])(\w)\.(?=[a-z](?![a-z]))", r"\1", plain)  # s.e.m. is sem


def tokens(text: str) -> list[str]:
    """Its words, numbers and signs, with compounds of known words taken apart."""
    return [part for token in _TOKEN.findall(folded(text)) for part in _parts(token) or (token,)]


@functools.lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...] | None:
    """The known words that make up the whole of this one, the longest first."""
    if word in _PARTS:
        return (word,)
    if word[0] == "s" and word[1:] in _AFTER_S:
        return "s", word[1:]
    for end in range(len(word) - 2, 1, -1) if len(word) <= _LONGEST_COMPOUND else ():
        # German joins its words with an s: Korrelationskoeffizient.
        if word[:end] in _PARTS and (
            rest := _parts(word[end:]) or (word[end] == "s" and end > 4 and _parts(word[end + 1 :]))
        ):
            return (word[:end], *rest)
    return None
