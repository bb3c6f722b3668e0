import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from sticky.sklearn import StickySelector


@pytest.mark.filterwarnings("ignore")
def test_it_is_a_proper_estimator():
    check_estimator(StickySelector(mcse=0.05))


def test_it_selects_in_a_pipeline():
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.normal(size=(300, 5)), columns=list("abcde"))
    y = np.where(random.logistic(2 * frame.b - 2 * frame.e) > 0, "ill", "well")
    pipeline = make_pipeline(StickySelector(random_state=0), LogisticRegression()).fit(frame, y)
    assert list(pipeline[0].get_feature_names_out()) == ["b", "e"]


def test_several_classes_are_never_quietly_taken_for_a_number():
    x, codes = np.random.default_rng(1).normal(size=(90, 2)), np.arange(90) % 3
    with pytest.warns(UserWarning, match="only 3 whole numbers"):
        StickySelector().fit(x, codes)
    with pytest.raises(ValueError, match="3 labels"):
        StickySelector().fit(x, codes.astype(str))


def test_a_feature_keeps_its_inclusion_whatever_the_options_call_it():
    random = np.random.default_rng(1)
    x = np.column_stack([random.normal(size=(90, 2)), np.arange(90) % 3])
    y = x[:, 0] + 3 * (x[:, 2] == 1) + random.normal(size=90) / 4
    for options in {"categorical": "x3"}, {"categorical": "k", "names": ["a", "b", "k"]}:
        selector = StickySelector(random_state=0, options=options).fit(x, y)
        assert list(selector.get_support()) == [True, False, True]
    with pytest.raises(ValueError, match="'x3=1' a variable"):
        StickySelector(options={"categorical": "x3", "factors": "levels"}).fit(x, y)
