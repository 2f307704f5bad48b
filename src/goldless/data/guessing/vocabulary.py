"""What the words of a header suggest. They are only hints, and whatever is made of them is shown to the user."""

import re

from goldless.data.cells import word


class Words:
    """Found among a header's words, without case or accents. One that ends in * may be the start of a word."""

    def __init__(self, words: str) -> None:
        self._pattern = re.compile("|".join(each.replace("*", ".*") for each in words.split()))

    def __contains__(self, header: str) -> bool:
        return any(map(self._pattern.fullmatch, words_of(header)))

    def are_all_of(self, header: str) -> bool:
        return bool(words := words_of(header)) and all(map(self._pattern.fullmatch, words))


def words_of(header: str) -> list[str]:
    """ "EmPCR_2" has em, pcr and empcr."""
    whole = re.findall(r"[^\W\d_]+", header)
    parts = (part for each in whole for part in re.split(r"(?<=[a-z])(?=[A-Z])", each))
    return list(dict.fromkeys(map(word, (*whole, *parts))))


ASSAY = Words(
    """*pcr* *elisa* eia clia cmia rdt* tdr lfa lfia ict ifa ifat iha dat mat cft fpa rbt rbpt agid sat vnt prnt lamp
    naat xpert genexpert ultra lam igra qft tst mantoux tuberculin sit sicct ifn* ig[gmae] ns ag ab antigen* antibod*
    anticorps serolog* sero rpr vdrl tpha tppa cultur* cultiv* kultur mgit lj smear* frottis microscop* baciloscop* afb
    zn blot wb kato kk cca caa stool necropsy histo* patholog* cytolog* biopsy xray cxr radiogra* ultraso* scan
    scintigra* dipstick rapid fec epg egg* oocyst* larva* parasit* titer titre"""
)
TEST = Words("test tests assay* result* res prueba teste ergebnis reference ref gold index rater reader observer dx")
COUNTED = Words("egg* epg opg fec kato kk oocyst* cyst* larva* parasit* microfilar* mf worm* cfu colon* oeuf* huevo*")
CYCLES = Words("ct cq cp")
FACT = Words(
    """sex* gender male female man woman age* adult child pregnan* lactat* admit* admission hospital* icu died dead
    death alive surviv* vacc* bcg treat* smok* alcohol diabet* fever cough rash pain headache vomit* diarrh* symptom*
    asymptomatic contact travel* expos* urban rural married employ* breed weight height bmi month* week* year* day
    days visit* period season group arm site zone region herd farm village school dog dogs owner previous prior history
    consent* eligib* enrol* includ* exclud* analysis"""
)
WHEN_OR_WHERE = Words("month* week* year* day days visit* period site herd farm")  # may as well qualify a test's name
ABOUT_A_TEST = Words(
    """done tested performed collected taken available requested ordered received valid complete completed repeat*
    agree* concord* discord* date lot id any either combined composite overall final consensus pregnan* previous prior
    history"""
)
STATUS = Words("status true truth disease diseased infected infection known")
ID = Words(
    """id ids record subject patient participant person individual animal tag eartag cow sample specimen pid mrn case
    child usubjid subjid paciente sujet"""
)
CLUSTER = Words("herd farm flock village household hh house school site cluster district clinic lab study batch plate")
VISIT = Words("visit* event timepoint time round wave day week month date fecha instance occasion followup")
NAMES_A_TEST = Words(
    "test tests testname assay analyte method* target exam* analys* parameter prueba teste rater reader variable dx"
)
RESULT = Words("result* res value valeur valor outcome interpretation ergebnis befund lborres lbstresc")
TESTED = Words("tested examined sampled screened total n size samples")
POSITIVES = Words("pos positive* positif* positiv* npos seropositive* reactors infected cases")
NEGATIVES = Words("neg negative* negatif* negativ* nneg seronegative*")
