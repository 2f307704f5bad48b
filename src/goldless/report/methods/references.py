"""The papers that the methods cite."""

_PAPERS = {
    "latent": (
        "Hui and Walter 1980",
        "Hui SL, Walter SD. Estimating the error rates of diagnostic tests. Biometrics 1980;36:167–71.",
    ),
    "bayesian": (
        "Joseph et al. 1995",
        "Joseph L, Gyorkos TW, Coupal L. Bayesian estimation of disease prevalence and the parameters of diagnostic "
        "tests in the absence of a gold standard. Am J Epidemiol 1995;141:263–72.",
    ),
    "covariance": (
        "Dendukuri and Joseph 2001",
        "Dendukuri N, Joseph L. Bayesian approaches to modeling the conditional dependence between multiple "
        "diagnostic tests. Biometrics 2001;57:158–67.",
    ),
    "random-effect": (
        "Qu et al. 1996",
        "Qu Y, Tan M, Kutner MH. Random effects models in latent class analysis for evaluating accuracy of diagnostic"
        " tests. Biometrics 1996;52:797–810.",
    ),
    "conditional": (
        "Berkvens et al. 2006",
        "Berkvens D, Speybroeck N, Praet N, Adel A, Lesaffre E. Estimating disease prevalence in a Bayesian framework"
        " using probabilistic constraints. Epidemiology 2006;17:145–53.",
    ),
    "bivariate": (
        "Reitsma et al. 2005",
        "Reitsma JB, Glas AS, Rutjes AWS, Scholten RJPM, Bossuyt PM, Zwinderman AH. Bivariate analysis of sensitivity "
        "and specificity produces informative summary measures in diagnostic reviews. J Clin Epidemiol 2005;58:982–90.",
    ),
    "nuts": (
        "Hoffman and Gelman 2014",
        "Hoffman MD, Gelman A. The No-U-Turn sampler: adaptively setting path lengths in Hamiltonian Monte Carlo. J "
        "Mach Learn Res 2014;15:1593–623.",
    ),
    "rhat": (
        "Vehtari et al. 2021",
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC. Rank-normalization, folding, and localization: an "
        "improved R-hat for assessing convergence of MCMC. Bayesian Anal 2021;16:667–718.",
    ),
    "predictive": (
        "Gelman et al. 1996",
        "Gelman A, Meng XL, Stern H. Posterior predictive assessment of model fitness via realized discrepancies. "
        "Stat Sin 1996;6:733–807.",
    ),
    "loo": (
        "Vehtari et al. 2017",
        "Vehtari A, Gelman A, Gabry J. Practical Bayesian model evaluation using leave-one-out cross-validation and "
        "WAIC. Stat Comput 2017;27:1413–32.",
    ),
    "benefit": (
        "Stinnett and Mullahy 1998",
        "Stinnett AA, Mullahy J. Net health benefits: a new framework for the analysis of uncertainty in "
        "cost-effectiveness analysis. Med Decis Making 1998;18:S68–80.",
    ),
    "transmission": (
        "Arinaminpathy and Dowdy 2015",
        "Arinaminpathy N, Dowdy D. Understanding the incremental value of novel diagnostic tests for tuberculosis. "
        "Nature 2015;528:S60–7.",
    ),
    "stard": (
        "Kostoulas et al. 2017",
        "Kostoulas P, Nielsen SS, Branscum AJ, et al. STARD-BLCM: Standards for the Reporting of Diagnostic accuracy "
        "studies that use Bayesian Latent Class Models. Prev Vet Med 2017;138:37–47.",
    ),
}


def cite(*keys: str) -> str:
    return f"({'; '.join(_PAPERS[key][0] for key in keys)})"


def cited_in(text: str) -> list[str]:
    return sorted(full for short, full in _PAPERS.values() if short in text)
