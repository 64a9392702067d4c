"""The market parts of the library, rebuilt from QuantLib's own curves, instruments and engines.

Run, it writes test/models/market/references.json; run `npm run format` afterwards. model-references.py imports the two
end-to-end pricers. Needs QuantLib and SciPy (Debian: quantlib-python, python3-scipy).
"""
import copy
import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import QuantLib as ql
from scipy.interpolate import CubicSpline
from scipy.linalg import sqrtm
from scipy.optimize import brentq, least_squares

YEARS = ql.Actual365Fixed()
DAY_COUNTS = {"ACT/360": ql.Actual360(), "ACT/365F": YEARS, "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
              "30/360": ql.Thirty360(ql.Thirty360.BondBasis), "30E/360": ql.Thirty360(ql.Thirty360.European)}
ROLLS = {"following": ql.Following, "modifiedFollowing": ql.ModifiedFollowing, "preceding": ql.Preceding,
         "unadjusted": ql.Unadjusted}
KINDS = {"call": ql.Option.Call, "put": ql.Option.Put}
TODAY = ql.Date(15, 1, 2025)


@contextmanager
def on(today):
    before = ql.Settings.instance().evaluationDate
    ql.Settings.instance().evaluationDate = today
    yield today
    ql.Settings.instance().evaluationDate = before


def quote(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def calendar_of(holidays):
    calendar = ql.BespokeCalendar("market")
    calendar.addWeekend(ql.Saturday)
    calendar.addWeekend(ql.Sunday)
    for day in holidays:
        calendar.addHoliday(ql.Date(day))
    return calendar


def slopes(pricer, p, name, step):
    """Central differences by each entry of p[name], with every curve and model built again."""
    def moved(place, by):
        values = np.array(p[name], dtype=float)
        values[place] += by
        return np.array(pricer(dict(copy.deepcopy(p), **{name: values.tolist()})))
    return [((moved(place, step) - moved(place, -step)) / (2 * step)).tolist() for place in np.ndindex(np.shape(p[name]))]


HOLIDAYS = [day.serialNumber() for day in ql.TARGET().holidayList(ql.Date(1, 1, 2023), ql.Date(1, 1, 2037))]


def dates():
    calendar, random = calendar_of(HOLIDAYS), np.random.default_rng(1)
    starts = [ql.Date(d, m, y) for y, m, d in [(1999, 12, 31), (2000, 2, 29), (2023, 1, 31), (2024, 2, 29), (2024, 3, 29),
                                                (2024, 8, 31), (2025, 2, 28), (2025, 5, 30), (2025, 11, 30), (2100, 2, 28)]]
    for start in starts + [TODAY + int(days) for days in random.integers(0, 1500, 8)]:
        months, days, period = int(random.integers(7, 40)), int(random.integers(-6, 7)), int(random.choice([3, 6, 12]))
        end = start + ql.Period(months, ql.Months)
        other = ql.Date.endOfMonth(end) if months % 2 else end + 5
        yield dict(
            parts=[start.year(), start.month(), start.dayOfMonth()], start=start.serialNumber(), months=months,
            end=end.serialNumber(), other=other.serialNumber(), days=days, period=period,
            advanced=calendar.advance(start, days, ql.Days).serialNumber(),
            fractions={name: count.yearFraction(start, other) for name, count in DAY_COUNTS.items()},
            rolled={name: calendar.adjust(start, roll).serialNumber() for name, roll in ROLLS.items()},
            schedule=[day.serialNumber() for day in leg_dates(calendar, start, other, period)])


def leg_dates(calendar, start, end, months):
    return ql.Schedule(start, end, ql.Period(months, ql.Months), calendar, ql.ModifiedFollowing, ql.ModifiedFollowing,
                       ql.DateGeneration.Backward, False)


def index_of(p, curve=ql.YieldTermStructureHandle()):
    return ql.IborIndex("floating", ql.Period(p["fixedMonths"], ql.Months), p["spotLag"], ql.EURCurrency(),
                        calendar_of(p["holidays"]), ql.ModifiedFollowing, False, ql.Actual360(), curve)


def discount_curve(p):
    calendar = calendar_of(p["holidays"])
    helpers = [ql.DepositRateHelper(rate, ql.Period(months, ql.Months), p["spotLag"], calendar, ql.ModifiedFollowing,
                                    False, DAY_COUNTS[p["depositDayCount"]])
               for months, rate in zip(p["depositMonths"], p["depositRates"])]
    helpers += [ql.SwapRateHelper(rate, ql.Period(years, ql.Years), calendar, 12 // p["fixedMonths"], ql.ModifiedFollowing,
                                  DAY_COUNTS[p["fixedDayCount"]], index_of(p))
                for years, rate in zip(p["swapYears"], p["swapRates"])]
    curve = ql.PiecewiseLogLinearDiscount(ql.Date(p["today"]), helpers, YEARS)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


RATES = dict(today=TODAY.serialNumber(), holidays=HOLIDAYS, spotLag=2, depositDayCount="ACT/360", fixedMonths=12,
             fixedDayCount="30/360", depositMonths=[1, 3, 6], depositRates=[0.0295, 0.029, 0.0285],
             swapYears=[1, 2, 3, 5, 7, 10], swapRates=[0.028, 0.0275, 0.028, 0.0292, 0.0303, 0.0315])
TIMES = [0.05, 0.4, 1.0, 2.5, 6.0, 9.9, 14.0]


def without_holidays(p):
    """The file holds them once."""
    return {name: value for name, value in p.items() if name != "holidays"}


def curves():
    negative = dict(RATES, today=ql.Date(28, 8, 2024).serialNumber(), spotLag=1, fixedMonths=6, fixedDayCount="ACT/365F",
                    depositRates=[-0.006, -0.0055, -0.005], swapRates=[-0.0045, -0.004, -0.003, -0.001, 0.0, 0.002])
    for p in (RATES, negative):
        with on(ql.Date(p["today"])):
            def discounts(p):
                curve = discount_curve(p)
                return [curve.discount(time) for time in TIMES]
            yield dict(quotes=without_holidays(p), values=discounts(p), bySwapRates=slopes(discounts, p, "swapRates", 1e-5))


def survival(p):
    helpers = [ql.SpreadCdsHelper(spread, ql.Period(years, ql.Years), 0, calendar_of(p["holidays"]), ql.Quarterly,
                                  ql.Following, ql.DateGeneration.TwentiethIMM, ql.Actual360(), p["recovery"],
                                  discount_curve(RATES), True, True, ql.Date(), ql.Actual360(), False)
               for years, spread in zip(p["cdsYears"], p["cdsSpreads"])]
    curve = ql.PiecewiseFlatHazardRate(TODAY, helpers, YEARS)
    return [curve.survivalProbability(time, True) for time in TIMES]


def credit():
    for spreads, recovery in [([0.005, 0.008, 0.011, 0.013, 0.014], 0.4), ([0.12, 0.1, 0.09, 0.086, 0.083], 0.25)]:
        p = dict(today=RATES["today"], holidays=HOLIDAYS, cdsYears=[1, 3, 5, 7, 10], cdsSpreads=spreads, recovery=recovery)
        yield dict(quotes=without_holidays(p), values=survival(p), bySpreads=slopes(survival, p, "cdsSpreads", 1e-5))


def premiums():
    for kind in KINDS:
        for strike, vol, maturity in [(100, 0.2, 1), (60, 0.3, 0.5), (180, 0.25, 2), (100.3, 0.01, 0.02), (90, 1.5, 10)]:
            sd, normal = vol * maturity ** 0.5, 100 * vol
            yield dict(kind=kind, forward=100, strike=strike, maturity=maturity, vol=vol, normalVol=normal,
                       black=ql.blackFormula(KINDS[kind], strike, 100, sd),
                       bachelier=ql.bachelierBlackFormula(KINDS[kind], strike, 100, 100 * sd))


SMILE = dict(spot=100.0, rate=0.03, dividend=0.01, expiries=[0.4, 1.0, 2.0], strikes=[60.0, 80.0, 100.0, 120.0, 150.0],
             vols=[[0.32, 0.255, 0.205, 0.175, 0.165], [0.3, 0.248, 0.21, 0.185, 0.17], [0.28, 0.242, 0.215, 0.196, 0.18]])


def total_variance(p, time, strike):
    """The library's interpolation, on SciPy's spline."""
    times = np.array([0.0, *p["expiries"]])
    rows = np.array([p["vols"][0], *p["vols"]]) ** 2 * times[:, None]
    i = min(np.searchsorted(times, time, "right"), len(times) - 1)
    row = rows[i - 1] + (time - times[i - 1]) / (times[i] - times[i - 1]) * (rows[i] - rows[i - 1])
    nodes = np.log(p["strikes"])
    spline, inside = CubicSpline(nodes, row, bc_type="natural"), np.clip(np.log(strike), nodes[0], nodes[-1])
    share = spline(inside, 1) * (np.log(strike) - inside) / spline(inside)
    return float(spline(inside) * (1 + share / np.sqrt(1 + 4 * min(share, 0) ** 2)))


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, YEARS))


def local_vols():
    """QuantLib's Dupire formula, on a fine patch of the surface about each point."""
    for days, level in [(30, 97.0), (100, 70.0), (250, 110.0), (250, 45.0), (500, 131.0), (500, 190.0), (900, 88.0)]:
        near, strikes = [days + step for step in range(-8, 9)], [level * (1 + 0.004 * step) for step in range(-12, 13)]
        vols = [[(total_variance(SMILE, day / 365, strike) * 365 / day) ** 0.5 for day in near] for strike in strikes]
        patch = ql.BlackVarianceSurface(TODAY, ql.NullCalendar(), [TODAY + day for day in near], strikes, ql.Matrix(vols), YEARS)
        patch.setInterpolation("bicubic")
        local = ql.LocalVolSurface(ql.BlackVolTermStructureHandle(patch), flat(SMILE["rate"]), flat(SMILE["dividend"]), SMILE["spot"])
        yield dict(time=days / 365, level=level, implied=patch.blackVol(days / 365, level), local=local.localVol(days / 365, level, True))


HESTON_NAMES = ["variance", "reversion", "longRun", "volOfVol", "correlation"]
HESTONS = [dict(spot=100.0, rate=0.03, dividend=0.01, **dict(zip(HESTON_NAMES, values))) for values in
           [(0.04, 2, 0.05, 0.3, -0.7), (0.04, 0.5, 0.04, 1, -0.9), (0.2, 5, 0.1, 0.02, 0.4), (0.005, 0.1, 0.09, 0.6, 0.6)]]


def heston_process(p):
    return ql.HestonProcess(flat(p["rate"]), flat(p["dividend"]), quote(p["spot"]), *[p[name] for name in HESTON_NAMES])


def heston_value(p, kind, days, strike):
    option = ql.VanillaOption(ql.PlainVanillaPayoff(KINDS[kind], strike), ql.EuropeanExercise(TODAY + days))
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(heston_process(p)), 1e-12, 1000000))
    return option.NPV()


def hestons():
    random = np.random.default_rng(2)
    for p in HESTONS:
        options = [dict(kind=kind, maturity=days / 365, strike=strike, value=heston_value(p, kind, days, strike))
                   for days, kind, strike in [(7, "call", 101.0), (30, "put", 85.0), (36, "put", 70.0), (36, "call", 150.0), (365, "call", 100.0),
                                              (365, "call", 140.0), (1095, "put", 50.0), (3650, "call", 120.0)]]
        # The process's default discretisation is the QE scheme with its martingale correction.
        process, state, draws = heston_process(p), ql.Array([p["spot"], p["variance"]]), random.normal(size=(12, 2)).round(3)
        for for_variance, for_spot in draws:
            state = process.evolve(0, state, 0.25, ql.Array([for_spot, for_variance]))
        yield dict(market=p, options=options, path=dict(dt=0.25, draws=draws.flatten().tolist(), spot=state[0], variance=state[1]))


def fitted_heston(p):
    def errors(x):
        model = dict(p, **dict(zip(HESTON_NAMES, x)))
        for expiry, row in zip(p["expiries"], p["vols"]):
            forward, discount = p["spot"] * np.exp((p["rate"] - p["dividend"]) * expiry), np.exp(-p["rate"] * expiry)
            for strike, vol in zip(p["strikes"], row):
                black = ql.BlackCalculator(ql.PlainVanillaPayoff(ql.Option.Call, strike), forward, vol * expiry ** 0.5, discount)
                yield (heston_value(model, "call", round(365 * expiry), strike) - black.value()) / black.vega(expiry)
    return least_squares(lambda x: list(errors(x)), [0.04, 1.5, 0.06, 0.5, -0.6], "3-point", diff_step=1e-4, x_scale="jac",
                         bounds=([0, 0, 0, 0, -1], [1, 50, 1, 5, 1]), xtol=1e-14, ftol=1e-15, gtol=1e-15).x.tolist()


def heston_fit():
    def by_middle_quote(p):
        return fitted_heston(dict(SMILE, vols=[SMILE["vols"][0], [*SMILE["vols"][1][:2], *p["vol"], *SMILE["vols"][1][3:]], SMILE["vols"][2]]))
    return dict(fitted=fitted_heston(SMILE), byMiddleQuote=slopes(by_middle_quote, dict(vol=[SMILE["vols"][1][2]]), "vol", 2e-4)[0])


class Swaptions:
    """Co-terminal swaptions under Hull-White volatilities that give the quoted ones back."""

    def __init__(self, p):
        self.p, self.curve, self.calendar = p, discount_curve(p), calendar_of(p["holidays"])
        self.spot = self.calendar.advance(ql.Date(p["today"]), p["spotLag"], ql.Days)
        self.vols = []
        for years, vol in zip(p["swaptionYears"], p["swaptionVols"]):
            option = self.option("payer", [years], self.swap("payer", years, 0.0).fairRate())
            option.setPricingEngine(ql.BachelierSwaptionEngine(self.curve, quote(vol), YEARS))
            premium = option.NPV()
            self.vols.append(brentq(lambda sigma: self.european(option, years, [*self.vols, sigma]) - premium, 1e-4, 0.2, xtol=1e-14))

    def start(self, years):
        return self.spot + ql.Period(years, ql.Years)

    def expiry(self, years):
        return self.calendar.advance(self.calendar.adjust(self.start(years), ql.ModifiedFollowing), -self.p["spotLag"], ql.Days)

    def swap(self, kind, years, strike):
        dates = leg_dates(self.calendar, self.start(years), self.start(self.p["maturity"]), self.p["fixedMonths"])
        swap = ql.VanillaSwap(ql.Swap.Payer if kind == "payer" else ql.Swap.Receiver, 1.0, dates, strike,
                              DAY_COUNTS[self.p["fixedDayCount"]], dates, index_of(self.p, self.curve), 0.0, ql.Actual360())
        swap.setPricingEngine(ql.DiscountingSwapEngine(self.curve))
        return swap

    def option(self, kind, years, strike):
        expiries = [self.expiry(each) for each in years]
        exercise = ql.BermudanExercise(expiries) if len(years) > 1 else ql.EuropeanExercise(expiries[0])
        return ql.Swaption(self.swap(kind, years[0], strike), exercise)

    def model(self, vols):
        steps = [self.expiry(years) for years in self.p["swaptionYears"][:len(vols) - 1]]
        return ql.Gsr(self.curve, steps, [quote(vol) for vol in vols], [quote(self.p["reversion"])], self.p["maturity"] + 1.0)

    def european(self, option, years, vols):
        """It depends only on the variance at expiry, so a constant volatility can stand in, with its analytic engine."""
        a, expiry = self.p["reversion"], self.curve.timeFromReference(self.expiry(years))
        steps = [self.curve.timeFromReference(self.expiry(each)) for each in self.p["swaptionYears"][:len(vols) - 1]]
        weights = np.diff(np.expm1(2 * a * np.minimum([0, *steps, expiry], expiry)))
        model = ql.HullWhite(self.curve, a, np.average(np.square(vols), weights=weights) ** 0.5)
        option.setPricingEngine(ql.JamshidianSwaptionEngine(model))
        return option.NPV()


def hull_white_bermudan(p):
    with on(ql.Date(p["today"])):
        market = Swaptions(p)
        option = market.option(p["kind"], p["exerciseYears"], p["strike"])
        option.setPricingEngine(ql.Gaussian1dSwaptionEngine(market.model(market.vols), 400))
        return p["notional"] * option.NPV()


def hull_whites():
    for reversion in (0.05, 5e-4, 0.3):
        p = dict(RATES, maturity=10, reversion=reversion, swaptionYears=[1, 3, 5, 8], swaptionVols=[0.0078, 0.008, 0.0079, 0.0077])
        market = Swaptions(p)
        options = [dict(kind=kind, years=years, strike=strike, value=market.european(market.option(kind, [years], strike), years, market.vols))
                   for kind, years, strike in [("payer", 2, 0.04), ("receiver", 6, 0.02), ("payer", 9, 0.001)]]
        yield dict(quotes=without_holidays(p), vols=market.vols, options=options)


def worst_of_at_maturity(p):
    """A note with one date, on one asset with its smile or on two with none. It pays no coupon on two."""
    maturity, assets = p["months"] / 12, p["assets"]
    discount = np.exp(-p["rate"] * maturity)
    if len(assets) == 2:
        # One QuantLib year stands for the whole term. The note repays 1 less a put on the worse asset.
        with on(TODAY):
            processes = [ql.BlackScholesMertonProcess(
                quote(each["spot"] / each["initial"]), flat(each["dividend"] * maturity), flat(p["rate"] * maturity),
                ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), each["vols"][0][0] * maturity ** 0.5, YEARS)))
                for each in assets]
            put = ql.BasketOption(ql.MinBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Put, 1.0)), ql.EuropeanExercise(TODAY + 365))
            put.setPricingEngine(ql.StulzEngine(*processes, (p["correlations"][0][1] + p["correlations"][1][0]) / 2))
            return p["notional"] * (discount - put.NPV())
    asset = dict(assets[0], expiries=[months / 12 for months in assets[0]["expiryMonths"]])
    forward = asset["spot"] * np.exp((p["rate"] - asset["dividend"]) * maturity)

    def put(level):
        strike = level * asset["initial"]
        return ql.blackFormula(ql.Option.Put, strike, forward, total_variance(asset, maturity, strike) ** 0.5) / asset["initial"]

    def below(level):
        return (put(level + 1e-4) - put(level - 1e-4)) / 2e-4
    barrier = p["protectionBarrier"]
    repaid = 1 - below(barrier) + (barrier * below(barrier) - put(barrier)) / p["strike"]
    return p["notional"] * discount * (repaid + p["coupon"] * (1 - below(p["couponBarrier"])))


def roots():
    for matrix in ([[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]], np.eye(3), np.eye(4) * 0.6 + 0.4, [[4e-4, 0.011], [0.011, 9]]):
        def root(p):
            given = np.array(p["matrix"])
            return sqrtm((given + given.T) / 2).real
        p = dict(matrix=np.array(matrix, dtype=float).tolist())
        yield dict(p, root=root(p).tolist(), slopes=slopes(root, p, "matrix", 1e-7))


if __name__ == "__main__":
    with on(TODAY):
        found = dict(source=f"QuantLib {ql.__version__}, with SciPy's splines, searches and matrix roots", holidays=HOLIDAYS,
                     times=TIMES, smile=SMILE, dates=list(dates()), curves=list(curves()), credit=list(credit()),
                     premiums=list(premiums()), localVols=list(local_vols()), hestons=list(hestons()), hestonFit=heston_fit(),
                     hullWhites=list(hull_whites()), roots=list(roots()))
    (Path(__file__).parent.parent / "test/models/market/references.json").write_text(json.dumps(found) + "\n")
