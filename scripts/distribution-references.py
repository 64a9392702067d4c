"""Writes test/models/distributions.json: quantiles at given normal draws. Needs SciPy; run `npm run format` afterwards."""
import json
from pathlib import Path

import numpy as np
import scipy
from scipy.special import gammainccinv, gammaincinv, ndtr
from scipy.stats import poisson

DRAWS = [-6, -2.5, -0.7, 0.1, 1.2, 1.9, 2.3, 3.5, 6]


def gamma(shape):
    return np.array([gammaincinv(shape, ndtr(z)) if z < 0 else gammainccinv(shape, ndtr(-z)) for z in DRAWS])


def gamma_case(shape):
    def difference(step):
        return (gamma(shape + step) - gamma(shape - step)) / (2 * step)
    step = 1e-5 * shape
    return dict(shape=shape, values=gamma(shape).tolist(), slopes=((4 * difference(step) - difference(2 * step)) / 3).tolist())


found = dict(source=f"SciPy {scipy.__version__}", draws=DRAWS,
             gamma=[gamma_case(shape) for shape in (0.01, 0.3, 1, 2, 7.5, 60, 1000)],
             poisson=[dict(mean=mean, values=poisson.ppf(ndtr(DRAWS), mean).tolist()) for mean in (0.01, 0.7, 3, 40.5, 800, 1e4)])
(Path(__file__).parent.parent / "test/models/distributions.json").write_text(json.dumps(found) + "\n")
