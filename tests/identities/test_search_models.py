"""The surrogate's expected gains against sampling, and its uncertainty against conditioning on one more design."""

import numpy as np
import pytest

from superopt.search.front import REFERENCE, hypervolume
from superopt.search.improvement import Boxes
from superopt.search.kriging import Kriging


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_expected_gain_is_the_mean_of_the_hypervolumes_added(objectives):
    random = np.random.default_rng(objectives)
    front = random.dirichlet(np.ones(objectives), 12)
    boxes, before = Boxes.ahead_of(front, REFERENCE), hypervolume(front)
    mean, deviation = np.full(objectives, 1 / objectives), np.linspace(0.05, 0.2, objectives)
    draws = random.normal(mean, deviation, (4000, objectives))
    gains = [hypervolume(np.vstack([front, draw])) - before for draw in draws]
    assert boxes.expected_gain(draws[:50], np.full((50, objectives), 1e-12)) == pytest.approx(gains[:50], abs=1e-9)
    assert boxes.expected_gain(mean[None], deviation[None])[0] == pytest.approx(np.mean(gains), rel=0.08)


def test_correlations_give_the_doubt_that_is_left_after_another_design():
    random = np.random.default_rng(0)
    known, others = random.random((8, 3)), random.random((5, 3))
    logs = np.log([3.0, 2.0, 1.0, 1e-8])

    def relative_doubt(inputs):
        model = Kriging(inputs, np.sin(inputs.sum(axis=1, keepdims=True)), logs)
        return model, model.predict(others)[1][:, 0] / model.predict(np.full((1, 3), 99.0))[1][0, 0]

    (model, before), (_, after) = relative_doubt(known), relative_doubt(np.vstack([known, others[0]]))
    assert after[1:] == pytest.approx((before * np.sqrt(1 - model.correlations(others)[0] ** 2))[1:], rel=1e-4)
