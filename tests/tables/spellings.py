"""Ways to head a column of errors or of correlations, each with what its writer means by it."""

# Headers that name no quantity, by the number of sigmas and whether they are in percent.
ERRORS = {
    (1, False): (
        "err|error|Error|±|+/-|+-|σ|1σ|1s|1 s|1SE|SE|s.e.|1sd|SD|s.d.|sigma|1 sigma|1-sigma|unc|"
        "uncertainty|std err|Std. Error|stdev|std dev|±1σ|± 1s|1σ abs|1s (abs)|abs err|one sigma|"
        "unc (k=1)|standard uncertainty|erreur|incertitude|écart-type|incertitude-type|Fehler|"
        "Unsicherheit|Standardabweichung|Messunsicherheit|incertidumbre|desviación estándar|"
        "error típico|SEM|1sig|1 Sig|±1SE|1σ error|err (1s)|1sigma_abs|1SD_abs"
    ),
    (2, False): (
        "2σ|2s|2 s|2S|2SE|2se|2 SE|2 s.e.|2SD|2 s.d.|2sigma|2 sigma|2-sigma|2sig|±2σ|± 2s|+/- 2s|"
        "+/-2σ|2σ abs|2s (abs)|2SE(int)|2SE (abs)|2σm|2sem|2δ|2?|err (2s)|error (2σ)|2sError|"
        "2 sigma error|two sigma|two-sigma|unc (k=2)|U (k=2)|U(k = 2)|k=2|2×SE|2*SD|2 x SE|SE*2|"
        "erreur 2σ|incertitude (k=2)|deux sigma|Fehler (2s)|zwei Sigma|2σ-Fehler|dos sigma|"
        "incertidumbre (2σ)|２σ|2𝜎|err2s|err_2s|2s_abs|2SEabs|Int2SE|2 std err|2stdev|"
        "2$\\sigma$|$\\pm 2\\sigma$|2Ïƒ|twosigma|2_sigma|2 S.D.|±2 s.e.m.|double sigma|2σ (95%)|"
        "zweifacher Fehler"
    ),
    (1, True): (
        "err%|% err|error (%)|1σ %|1σ (%)|1s%|1s %|%1s|RSD|RSE|%RSD|1RSD|±%|± (%)|pct err|"
        "percent error|rel. error (%)|erreur (%)|Fehler in %|Fehler (Prozent)|error porcentual|"
        "1sigma_pct|%SE|1SE%|1σ％|1s [%]|errPct|% sd|err (percentage)|err (per cent)|"
        "erreur (pourcentage)"
    ),
    (2, True): (
        "2σ %|2σ%|2s%|2s (%)|2SE%|2SE (%)|%2SE|% 2s|±2σ (%)|2RSD|2RSE|2 RSD%|err2%|2%|"
        "2 sigma percent|2s pct|2σ rel (%)|U% (k=2)|2σ (％)|2sigma_perc|2 s.e. %|2s,%|"
        "erreur 2σ (%)|Fehler 2s [%]|two sigma %|% err (2s)|2$\\sigma$ (\\%)"
    ),
    (3, False): "3σ|3s|3 sigma|3SD|unc (k=3)|three sigma",
}
ERRORS = {convention: text.split("|") for convention, text in ERRORS.items()}

# What these say cannot be known, or is no convention that can be read.
DOUBTFUL = [
    *("95% CI", "CI95", "95%", "%", "conf. limit", "U", "expanded uncertainty", "90% CL", "err 95"),
    *("rel err", "relative uncertainty", "CV", "err (ppm)", "2σ (×10-6)", "2s ‰", "err x 1000"),
    *("4σ", "half sigma", "err 5", "sigma2", "1σ 2σ", "2s % abs", "weight", "1/σ²", "FWHM err2"),
    *(
        "误差",
        "погрешность 2с",
        "2σ ppm",
        "err (1e-5)",
        "err (log)",
        "err (last digits)",
        "err (2)",
        "err (fraction)",
        "1/sigma",
        "Fehler (zweifach)",
        "probable error",
        "precision",
        "tolerance",
        "dev",
    ),
]

_CORRELATIONS = (
    "rho|Rho|RHO|ρ|r|R|rxy|r_xy|r(x,y)|cor|cor.|corr|corr.|Corr|correl|correlation|err corr|"
    "err. corr.|errcorr|error corr.|Error correlation|ErrCorr|corr coef|corr. coef.|"
    "Corr. Coeff.|correlation coefficient|corxy|xycorr|r.i.|rho_xy|rhoXY|corrélation|"
    "coef. de corrélation|Korrelation|Korr.|Fehlerkorrelation|Korrelationskoeffizient|"
    "correlación|coef. corr.|roh|rho (a)|$\\rho$|r12|EC|p|CC|cc|ro|Rho*|rho1|pearson"
)
CORRELATIONS = _CORRELATIONS.split("|")
UNUSUAL = {"EC", "p", "CC", "cc", "ro", "pearson"}  # these are refused

NAMES = [
    ("X", "Y"),
    ("t", "A"),
    ("M", "E"),
    ("counts", "level"),
    ("87Rb/86Sr", "87Sr/86Sr"),
    ("Rb87Sr86", "Sr87Sr86"),
    ("²⁰⁷Pb/²³⁵U", "²⁰⁶Pb/²³⁸U"),
    ("Pb207/U235", "Pb206/U238"),
    ("Final207_235", "Final206_238"),
    ("r75", "r68"),
    ("238/206", "7/6"),
    ("204/206", "207/206"),
    ("Depth (m)", "Age (Ma)"),
    ("Température", "Tension"),
    ("d18O", "d13C"),
    ("U86", "Pb76"),
]
# How the header of an error may hold the name of its value.
PATTERNS = ["{e}", "{n} {e}", "{n}_{e}", "{e} {n}", "{e}[{n}]", "{n} ({e})"]
