"""Group ``drift``: Kohler and Lerche (1997), changes in drift."""

from cpval.validation.claims.drift import market, run_lengths, scaled, size, statistics, theory
from cpval.validation.claims.power import power_of
from cpval.validation.suites import Group

ABOUT = {
    "mean-shift": "The maximally selected t against a t test at every split.",
    "monitor": "All nine statistics against sums over every day of change.",
    "scaled-test": "The test on scaled innovations against R's.",
    "scaled-monitor": "The monitors on scaled innovations against R's.",
    "spc": "Run lengths and thresholds against the spc package.",
    "cells": "Run lengths against a Markov chain in R.",
    "alpha-band": "Thresholds simulated for a level, against R's own simulation.",
    "arl-band": "Thresholds simulated for a run length, against R's own simulation.",
    "dax": "Every figure for the DAX against R's.",
}

GROUP = Group(
    "drift",
    "Kohler and Lerche (1997): changes in drift",
    suites=[*statistics.SUITES, *scaled.SUITES, *run_lengths.SUITES, market.DAX],
    claims=[
        market.dax,
        *theory.CLAIMS,
        *size.CLAIMS,
        scaled.scaled_rates,
        power_of("scaled-mean-shift", "mean-shift", "drift-monitor", slow=("drift-monitor",)),
    ],
    about=ABOUT,
)
