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
