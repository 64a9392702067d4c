"""Writes test/models/references.json: the library's prices and Greeks from QuantLib and from quadrature.

Needs QuantLib and SciPy (Debian: quantlib-python, python3-scipy). Run `npm run format` afterwards.
Greeks are central differences of the price.
"""
import copy
import itertools
import json
import re
from functools import reduce
from pathlib import Path

import numpy as np
import QuantLib as ql
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import solve_banded
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

import market_references as quoted

TODAY = ql.Date(1, 1, 2020)
ql.Settings.instance().evaluationDate = TODAY
DAYS = ql.Actual360()
# Every contract runs for one QuantLib year, with rates and variances scaled to match, so maturity need not be whole days.
END = TODAY + 360
QL = f"QuantLib {ql.__version__}"


def curve(p, name):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, p[name] * p["maturity"], DAYS))


def quote(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def process(p):
    vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), p["vol"] * p["maturity"] ** 0.5, DAYS)
    return ql.BlackScholesMertonProcess(
        quote(p["spot"]), curve(p, "dividend"), curve(p, "rate"), ql.BlackVolTermStructureHandle(vol))


def kind(p):
    return ql.Option.Call if p["kind"] == "call" else ql.Option.Put


def sign(p):
    return 1 if p["kind"] in ("call", "payer") else -1


def vanilla(p):
    return ql.PlainVanillaPayoff(kind(p), p["strike"])


def schedule(count):
    assert 360 % count == 0
    return [TODAY + 360 // count * i for i in range(1, count + 1)]


def npv(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


AT_END = ql.EuropeanExercise(END)


def european(p):
    return npv(ql.VanillaOption(vanilla(p), AT_END), ql.AnalyticEuropeanEngine(process(p)))


def digital(p):
    payoff = ql.CashOrNothingPayoff(kind(p), p["strike"], p["cash"])
    return npv(ql.VanillaOption(payoff, AT_END), ql.AnalyticEuropeanEngine(process(p)))


def black(p):
    return ql.blackFormula(kind(p), p["strike"], p["forward"], p["vol"] * p["maturity"] ** 0.5, discount(p))


def geometric_asian(p):
    option = ql.DiscreteAveragingAsianOption(ql.Average.Geometric, 1.0, 0, schedule(p["fixings"]), vanilla(p), AT_END)
    return npv(option, ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(process(p)))


def asian(p):
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, schedule(p["fixings"]), vanilla(p), AT_END)
    engine = ql.MCDiscreteArithmeticAPEngine(process(p), "ld", brownianBridge=True, requiredSamples=2**18 - 1)
    return npv(option, engine)


def lookback(p):
    if "strike" in p:
        option = ql.ContinuousFixedLookbackOption(p["spot"], vanilla(p), AT_END)
        return npv(option, ql.AnalyticContinuousFixedLookbackEngine(process(p)))
    option = ql.ContinuousFloatingLookbackOption(p["spot"], ql.FloatingTypePayoff(kind(p)), AT_END)
    return npv(option, ql.AnalyticContinuousFloatingLookbackEngine(process(p)))


def discrete_lookback_put(p):
    """Spitzer's identity gives the mean of the highest spot."""
    t = p["maturity"] / p["steps"] * np.arange(1, p["steps"] + 1)
    terms = 1 + black_value(1, np.exp((p["rate"] - p["dividend"]) * t), p["vol"] * np.sqrt(t), 1)
    highest = [1.0]
    for n in range(1, p["steps"] + 1):
        highest.append(terms[:n] @ highest[::-1] / n)
    return p["spot"] * (discount(p) * highest[-1] - np.exp(-p["dividend"] * p["maturity"]))


def american(p):
    option = ql.VanillaOption(vanilla(p), ql.BermudanExercise(schedule(p["dates"])))
    return npv(option, ql.FdBlackScholesVanillaEngine(process(p), 1440, 1500))


def barrier(p):
    barrier_type = getattr(ql.Barrier, p["direction"].title() + p["knock"].title())
    option = ql.BarrierOption(barrier_type, p["barrier"], p["rebate"], vanilla(p), AT_END)
    return npv(option, ql.AnalyticBarrierEngine(process(p)))


def heston(p):
    t = p["maturity"]
    dynamics = ql.HestonProcess(curve(p, "rate"), curve(p, "dividend"), quote(p["spot"]), p["variance"] * t,
                                p["reversion"] * t, p["longRun"] * t, p["volOfVol"] * t, p["correlation"])
    return npv(ql.VanillaOption(vanilla(p), AT_END), ql.AnalyticHestonEngine(ql.HestonModel(dynamics), 192))


def discount(p):
    return np.exp(-p["rate"] * p["maturity"])


def pdf(x):
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def black_value(s, forward, sd, strike):
    d1 = np.log(forward / np.maximum(strike, 1e-300)) / sd + sd / 2
    return s * (forward * ndtr(s * d1) - strike * ndtr(s * (d1 - sd)))


def legendre(edges, order):
    x, w = np.polynomial.legendre.leggauss(order)
    low, half = np.array(edges[:-1])[:, None], np.diff(edges)[:, None] / 2
    return (low + half * (x + 1)).ravel(), (half * w).ravel()


def hermite(dimensions, order):
    x, w = np.polynomial.hermite_e.hermegauss(order)
    points = np.array(list(itertools.product(x, repeat=dimensions)))
    return points, reduce(np.multiply.outer, [w / w.sum()] * dimensions).ravel()


def spot_chain(p, steps, levels):
    """Spots on a grid that breaks at `levels`, their chances after one step, and the matrix of a further step."""
    dt, start = p["maturity"] / steps, np.log(p["spot"])
    reach = 9 * p["vol"] * p["maturity"] ** 0.5
    x, w = legendre(sorted([start - reach, start + reach, *np.log(levels)]), 150)
    mean, sd = (p["rate"] - p["dividend"] - p["vol"] ** 2 / 2) * dt, p["vol"] * dt**0.5
    return np.exp(x), w * pdf((x - start - mean) / sd) / sd, w * pdf((x - x[:, None] - mean) / sd) / sd


def discrete_barrier(p):
    spots, mass, step = spot_chain(p, p["steps"], [p["barrier"], p["strike"]])
    safe = spots < p["barrier"] if p["direction"] == "up" else spots > p["barrier"]
    touch = 0
    for i in range(1, p["steps"] + 1):
        mass = mass @ step if i > 1 else mass
        touch += discount(p) ** (i / p["steps"]) * mass[~safe].sum()
        mass = mass * safe
    out = discount(p) * mass @ np.maximum(sign(p) * (spots - p["strike"]), 0)
    return out + p["rebate"] * touch if p["knock"] == "out" else european(p) - out + discount(p) * p["rebate"] * mass.sum()


def touch_rebate(p):
    """The density of the hitting time, integrated. QuantLib's formula has no real root at this negative rate."""
    t, w = legendre(np.linspace(0, p["maturity"], 41), 20)
    level, drift = np.log(p["barrier"] / p["spot"]), p["rate"] - p["dividend"] - p["vol"] ** 2 / 2
    density = abs(level) / (p["vol"] * t**1.5) * pdf((level - drift * t) / (p["vol"] * np.sqrt(t)))
    return p["rebate"] * w @ (np.exp(-p["rate"] * t) * density)


def autocallable(p):
    spots, first, step = spot_chain(p, p["dates"], [p["callBarrier"], p["couponBarrier"], p["protectionBarrier"], p["strike"]])
    pays, called = spots >= p["couponBarrier"], spots >= p["callBarrier"]
    by_missed, value = first[None, :], 0
    for date in range(1, p["dates"] + 1):
        by_missed = by_missed @ step if date > 1 else by_missed
        owed = 1 + p["memory"] * np.arange(len(by_missed))
        paid = p["coupon"] * owed @ by_missed @ pays + by_missed.sum(0) @ called
        value += discount(p) ** (date / p["dates"]) * paid
        by_missed = np.vstack([by_missed.sum(0) * pays, by_missed * ~pays]) * ~called
    repaid = np.where(spots >= p["protectionBarrier"], 1, np.minimum(spots / p["strike"], 1))
    return p["notional"] * (value + discount(p) * by_missed.sum(0) @ repaid)


def basket(p):
    """Black's formula for the first asset, given the others."""
    c = np.array(p["correlations"])
    c = (c + c.T) / 2
    np.fill_diagonal(c, 1)
    sd = np.array(p["vols"]) * p["maturity"] ** 0.5
    forwards = np.array(p["weights"]) * p["spots"] * np.exp((p["rate"] - np.array(p["dividends"])) * p["maturity"])
    z, w = hermite(len(sd) - 1, 80)
    values, vectors = np.linalg.eigh(c[1:, 1:])
    others = z @ (vectors * np.sqrt(values)) @ vectors.T
    beta = np.linalg.solve(c[1:, 1:], c[0, 1:])
    explained = beta @ c[0, 1:]
    forward = forwards[0] * np.exp(sd[0] * others @ beta - sd[0] ** 2 * explained / 2)
    strike = p["strike"] - np.exp(sd[1:] * others - sd[1:] ** 2 / 2) @ forwards[1:]
    return discount(p) * w @ black_value(sign(p), forward, sd[0] * np.sqrt(1 - explained), strike)


def local_vol(p, nodes=1201, steps=200):
    """Crank-Nicolson in the log spot, after four implicit steps."""
    dx, dt = 4 / (nodes - 1), p["maturity"] / steps
    spots = p["strike"] * np.exp(np.linspace(-2, 2, nodes))
    rows = RegularGridInterpolator([p["times"]], [np.interp(spots, p["levels"], row) for row in p["vols"]])
    value = np.maximum(sign(p) * (spots - p["strike"]), 0)
    for i in range(steps):
        variance = rows([np.clip(p["maturity"] - (i + 0.5) * dt, p["times"][0], p["times"][-1])])[0] ** 2
        spread, drift = variance / (2 * dx * dx), (p["rate"] - p["dividend"] - variance / 2) / (2 * dx)
        up, down = dt * (spread + drift), dt * (spread - drift)
        up[[0, -1]] = down[[0, -1]] = 0
        implicit = 1 if i < 4 else 0.5
        known = value + (1 - implicit) * (up * (np.roll(value, -1) - value) + down * (np.roll(value, 1) - value))
        bands = [-implicit * np.roll(up, 1), 1 + implicit * (up + down), -implicit * np.roll(down, -1)]
        value = solve_banded((1, 1), np.array(bands), known)
    near = np.argsort(abs(spots - p["spot"]))[:6]
    return discount(p) * np.polyfit(spots[near] - p["spot"], value[near], 4)[-1]


def loadings(p, period):
    """Forwards by factors, during a period."""
    vols, index = np.array(p["vols"]).T, np.arange(len(p["forwards"]))
    return vols[index if p["volsBy"] == "forward" else index - period - 1] * (index > period)[:, None]


def caplets(p):
    accruals, value = np.array(p["accruals"]), 0
    bonds = np.cumprod(1 / (1 + accruals * p["forwards"]))
    for c in p["caplets"]:
        i = c["period"]
        sd = sum(accruals[k] * (loadings(p, k)[i] ** 2).sum() for k in range(i)) ** 0.5
        value += c["notional"] * accruals[i] * ql.blackFormula(kind(c), c["strike"], p["forwards"][i], sd, bonds[i])
    return value


def libor_step(p, rates, period, z):
    """One log-Euler step, with the drift from the full covariance matrix."""
    accruals, vols = np.array(p["accruals"]), loadings(p, period)
    covariance = vols @ vols.T * accruals[period]
    drift = (accruals * rates / (1 + accruals * rates)) @ np.triu(covariance) - np.diag(covariance) / 2
    return rates * np.exp(drift + accruals[period] ** 0.5 * z @ vols.T)


def swap(p, s, rates, start):
    span = slice(start, s["expiry"] + s["periods"])
    accruals, rates = np.array(p["accruals"])[span], rates[..., span]
    return sign(s) * (accruals * (rates - s["strike"]) / np.cumprod(1 + accruals * rates, -1)).sum(-1)


def swaptions(p):
    """Scrambled Sobol points."""
    last, factors = max(s["expiry"] for s in p["swaptions"]), len(p["vols"])
    z = ndtri(qmc.Sobol(last * factors, seed=1).random_base2(17)).reshape(-1, last, factors)
    rates, account, value = np.array(p["forwards"]), 1, 0
    for period in range(last):
        account = account * (1 + p["accruals"][period] * rates[..., period])
        rates = libor_step(p, rates, period, z[:, period])
        value += sum(s["notional"] * (np.maximum(swap(p, s, rates, period + 1), 0) / account).mean()
                     for s in p["swaptions"] if s["expiry"] == period + 1)
    return value


def bermudan(p):
    """One factor, and exercise at periods 1, 2 and 3: a tree of two steps, then Black's formula."""
    z = np.linspace(-6, 6, 601)
    w, accruals = pdf(z) / pdf(z).sum(), p["accruals"]
    first = libor_step(p, np.array(p["forwards"]), 0, z[:, None])
    second = libor_step(p, first[:, None, :], 1, z[:, None])
    sd = abs(loadings(p, 2)[3, 0]) * accruals[2] ** 0.5
    caplet = black_value(sign(p), second[..., 3], sd, p["strike"]) * accruals[3]
    held = caplet / (1 + accruals[2] * second[..., 2]) / (1 + accruals[3] * second[..., 3])
    held = np.maximum(swap(p, p, second, 2), held) @ w / (1 + accruals[1] * first[:, 1])
    return p["notional"] * np.maximum(swap(p, p, first, 1), held) @ w / (1 + accruals[0] * p["forwards"][0])


def leaves(value, name=""):
    """The names of the floats in some params; counts are ints."""
    if isinstance(value, float):
        return [name.lstrip(".")]
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    return [leaf for key, item in items for leaf in leaves(item, name + (f"[{key}]" if isinstance(key, int) else f".{key}"))]


def slope(pricer, params, name, step):
    *parents, last = [int(key) if key.isdigit() else key for key in re.findall(r"\w+", name)]
    moved = copy.deepcopy(params)
    holder = reduce(lambda value, key: value[key], parents, moved)
    centre = holder[last]
    h = step * max(abs(centre), 0.05)
    prices = []
    for holder[last] in (centre + h, centre - h):
        prices.append(pricer(moved))
    return (prices[0] - prices[1]) / (2 * h)


def case(name, models, source, pricer, params, step=1e-5):
    greeks = {leaf: float(f"{slope(pricer, params, leaf, step):.9g}") for leaf in leaves(params)}
    return dict(name=name, models=models, source=source, params=params, price=float(f"{pricer(params):.12g}"), greeks=greeks)


def cases():
    market = dict(spot=100.0, vol=0.25, rate=0.04, dividend=0.015, maturity=1.5)
    for k in ("call", "put"):
        option = dict(market, kind=k, strike=104.0)
        yield case(k, ["european", "blackScholes"], f"{QL} AnalyticEuropeanEngine", european, option)
        yield case(k, ["digital", "digitalFormula"], f"{QL} AnalyticEuropeanEngine", digital, dict(option, cash=10.0))
        yield case(k, ["black"], f"{QL} blackFormula", black, dict(kind=k, forward=97.0, strike=104.0, vol=0.25, rate=0.04, maturity=1.5))
        yield case(k, ["geometricAsian", "geometricAsianFormula"], f"{QL} AnalyticDiscreteGeometricAveragePriceAsianEngine",
                   geometric_asian, dict(option, fixings=6))
        yield case(k, ["asian"], f"{QL} MCDiscreteArithmeticAPEngine, 2^18 Sobol points", asian, dict(option, fixings=6), 1e-3)
        watched = dict(market, kind=k, monitoring="continuous", steps=4)
        yield case(f"floating {k}", ["lookback"], f"{QL} AnalyticContinuousFloatingLookbackEngine", lookback, watched)
        yield case(f"fixed {k}", ["lookback"], f"{QL} AnalyticContinuousFixedLookbackEngine", lookback, dict(watched, strike=104.0))
        yield case(k, ["american"], f"{QL} FdBlackScholesVanillaEngine, Bermudan exercise", american,
                   dict(option, dividend=0.07 if k == "call" else 0.015, dates=12), 1e-2)
    yield case("discrete floating put", ["lookback"], "Spitzer's identity", discrete_lookback_put,
               dict(market, kind="put", monitoring="discrete", steps=6))

    for direction, knock, k in itertools.product(("up", "down"), ("in", "out"), ("call", "put")):
        level, beyond = (125.0, 130.0) if direction == "up" else (85.0, 80.0)
        name = f"{direction}-and-{knock} {k}"
        p = dict(market, kind=k, direction=direction, knock=knock, strike=104.0, barrier=level, rebate=3.0, monitoring="continuous", steps=4)
        yield case(name, ["barrier", "barrierFormula"], f"{QL} AnalyticBarrierEngine", barrier, p)
        yield case(f"{name}, struck past the barrier", ["barrierFormula"], f"{QL} AnalyticBarrierEngine", barrier, dict(p, strike=beyond))
        yield case(f"discrete {name}", ["barrier"], "Gauss-Legendre quadrature", discrete_barrier, dict(p, monitoring="discrete"))
    yield case("rebate alone, at a negative rate", ["barrier", "barrierFormula"], "Gauss-Legendre quadrature", touch_rebate,
               dict(p, strike=80.0, vol=0.1, rate=-0.01, dividend=-0.012))

    note = dict(market, notional=100.0, dates=4, callBarrier=105.0, couponBarrier=85.0, coupon=0.04, protectionBarrier=70.0, strike=98.0)
    for memory in (True, False):
        yield case("with memory" if memory else "without memory", ["autocallable"], "Gauss-Legendre quadrature", autocallable, dict(note, memory=memory))

    assets = dict(spots=[100.0, 95.0, 105.0], vols=[0.2, 0.3, 0.25], dividends=[0.01, 0.0, 0.02], rate=0.04, maturity=1.5,
                  correlations=[[1.0, 0.5, -0.3], [0.5, 1.0, 0.2], [-0.3, 0.2, 1.0]])
    yield case("call", ["basket"], "Gauss-Hermite quadrature", basket, dict(assets, kind="call", weights=[0.4, 0.3, 0.3], strike=102.0))
    yield case("spread put", ["basket"], "Gauss-Hermite quadrature", basket, dict(assets, kind="put", weights=[1.0, -0.6, -0.4], strike=-2.0))

    option = dict(kind="call", spot=100.0, strike=104.0, rate=0.04, dividend=0.015, maturity=1.5)
    mild = dict(option, variance=0.04, reversion=2.0, longRun=0.05, volOfVol=0.3, correlation=-0.7, steps=100)
    yield case("call", ["heston"], f"{QL} AnalyticHestonEngine", heston, mild, 1e-4)
    yield case("put, past the Feller condition", ["heston"], f"{QL} AnalyticHestonEngine", heston,
               dict(mild, kind="put", strike=90.0, reversion=1.5, volOfVol=0.6, steps=200), 1e-4)
    surface = dict(times=[0.25, 0.75, 1.25], levels=[70.0, 92.0, 110.0, 140.0],
                   vols=[[0.32, 0.24, 0.2, 0.19], [0.3, 0.23, 0.2, 0.18], [0.28, 0.24, 0.22, 0.21]])
    yield case("call", ["localVol"], "Crank-Nicolson finite differences", local_vol, dict(option, **surface, steps=96), 2e-3)

    libor = dict(accruals=[0.5, 0.25, 0.75, 0.5, 1.0], forwards=[0.04, 0.045, 0.05, 0.052, 0.055],
                 vols=[[0.25, 0.22, 0.2, 0.19, 0.18], [0.12, 0.05, -0.02, -0.08, -0.11]])
    for by in ("periodsLeft", "forward"):
        strip = [dict(kind="put" if i == 2 else "call", period=i, strike=0.048, notional=100.0 * i) for i in range(1, 5)]
        yield case(f"vols by {by}", ["lmmCaplets", "lmmCapletsFormula"], f"{QL} blackFormula", caplets,
                   dict(libor, volsBy=by, stepsPerPeriod=2, caplets=strip))
    book = [dict(kind="payer", expiry=1, periods=4, strike=0.05, notional=100.0),
            dict(kind="receiver", expiry=3, periods=2, strike=0.052, notional=-40.0),
            dict(kind="payer", expiry=2, periods=2, strike=0.055, notional=70.0)]
    libor.update(volsBy="periodsLeft", stepsPerPeriod=1)
    yield case("two factors, three expiries", ["lmmSwaptions"], "2^17 scrambled Sobol points (SciPy), full covariance drift",
               swaptions, dict(libor, swaptions=book), 1e-3)
    short = dict(libor, accruals=libor["accruals"][:4], forwards=libor["forwards"][:4], vols=[libor["vols"][0][:4]])
    for k in ("payer", "receiver"):
        yield case(k, ["lmmBermudan"], "a tree of 601 by 601 nodes, then Black's formula", bermudan,
                   dict(short, kind=k, expiry=1, periods=3, strike=0.05, notional=100.0), 5e-3)

    rates = dict(quoted.RATES, holidays=[], depositMonths=[6], depositRates=[0.0285], swapYears=[1, 2, 4, 6],
                 swapRates=[0.028, 0.0275, 0.029, 0.031], reversion=0.04, swaptionYears=[1, 2, 4, 5],
                 swaptionVols=[0.0078, 0.008, 0.0079, 0.0077], notional=100.0, maturity=6, exerciseYears=[1, 2, 3, 4, 5])
    for k, strike in (("payer", 0.033), ("receiver", 0.03)):
        yield case(k, ["hullWhiteBermudan"], f"{QL} Gaussian1dSwaptionEngine, bootstrapped and calibrated again for each bump",
                   quoted.hull_white_bermudan, dict(rates, kind=k, strike=strike), 1e-3)

    asset = dict(spot=100.0, initial=105.0, dividend=0.01, expiryMonths=[6, 12], strikes=[60.0, 90.0, 140.0],
                 vols=[[0.32, 0.24, 0.19], [0.3, 0.24, 0.2]])
    note = dict(rate=0.03, notional=100.0, months=9, dates=1, stepsPerDate=60, callBarrier=1.2, couponBarrier=0.9,
                coupon=0.06, memory=True, protectionBarrier=0.8, strike=1.0)
    yield case("one asset and date", ["worstOfAutocallable"], f"{QL} blackFormula, on SciPy's spline of the quotes",
               quoted.worst_of_at_maturity, dict(note, assets=[asset], correlations=[[1]]), 1e-3)
    # The formula has no Greek for a single quote, or for the terms that are given as whole numbers.
    pair = [dict(spot=spot, initial=100.0, dividend=0.01, expiryMonths=[12], strikes=[50, 200], vols=[[vol, vol]])
            for spot, vol in ((100.0, 0.2), (104.0, 0.3))]
    worst = case("two assets", ["worstOfAutocallable"], f"{QL} StulzEngine", quoted.worst_of_at_maturity,
                 dict(note, assets=pair, correlations=[[1, 0.5], [0.5, 1]], stepsPerDate=2, coupon=0, protectionBarrier=1, strike=1))
    yield dict(worst, greeks={name: slope for name, slope in worst["greeks"].items() if "vols" not in name})


target = Path(__file__).parent.parent / "test/models/references.json"
target.write_text("[\n" + ",\n".join(json.dumps(each) for each in cases()) + "\n]\n")
