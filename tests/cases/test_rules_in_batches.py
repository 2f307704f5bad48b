import pandas as pd
from helpers import sound_table, study_of

import goldless


def test_a_few_rules_at_a_time_give_the_same_tables_as_all_at_once(monkeypatch):
    frame = pd.concat([sound_table(farm="north"), sound_table(prevalence=0.1, farm="south")])
    study = study_of(frame, "abcd", prevalence={"by": ["farm"]})
    at_once = goldless.rules(study, draws=50)
    monkeypatch.setattr("goldless.cases.rules._ROOM", 1000)  # 6 rules of the 32, in one group
    in_parts = goldless.rules(study, draws=50)
    for name, table in at_once.tables.items():
        pd.testing.assert_frame_equal(in_parts[name], table, rtol=1e-10)
