"""`nestmax.fit` on several cores, until it converges, with a bar, and under Ctrl-C."""

import _thread
import signal
import sys
import threading

import arviz
import numpy as np
import pytest

import nestmax
from cases import random_case
from nestmax.samplers.chain import Chain
from nestmax.samplers.ensemble import Ensemble, WithBar

pytestmark = pytest.mark.filterwarnings("ignore::nestmax.ConvergenceWarning")


def case():
    model, theta, rng = random_case(1, sites=3)
    return model, model.simulate(theta, 8, rng)


def test_chains_go_on_to_the_ess_with_the_same_draws_on_any_cores():
    one, three = (nestmax.fit(*case(), draws=20, seed=1, min_ess=600, cores=n) for n in (1, 3))
    assert one.posterior["alpha"].identical(three.posterior["alpha"])
    assert one.posterior.attrs["converged"]
    assert min(arviz.ess(one)[name].min() for name in ("alpha", "tau")) >= 600
    short = nestmax.fit(*case(), draws=20, seed=1).posterior["tau"].values
    assert (short == one.posterior["tau"].values[:, :20]).all()


def test_chains_that_reach_the_cap_say_so():
    with pytest.warns(nestmax.ConvergenceWarning, match="at least 5000 .* Raise max_draws"):
        fit = nestmax.fit(*case(), draws=20, seed=1, min_ess=5000, max_draws=33)
    assert fit.posterior.sizes["draw"] == 33


@pytest.mark.parametrize("setting", [{"cores": 0}, {"min_ess": -1}, {"min_ess": "many"}])
def test_bad_settings_are_named(setting):
    with pytest.raises(nestmax.NestmaxError, match=next(iter(setting))):
        nestmax.fit(*case(), **setting)


def test_two_chains_run_at_once_and_an_interrupt_stops_both(request):
    # A shell starts its background jobs with Ctrl-C ignored, and then the chains would never stop.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    chains = [Chain(*case(), np.random.default_rng(seed)) for seed in range(3)]
    both, threads = threading.Barrier(2, _thread.interrupt_main, timeout=60), set()

    class Interrupted(Ensemble):
        def at_rest(self, number):
            if threading.current_thread() not in threads:
                threads.add(threading.current_thread())
                both.wait()

    with pytest.raises(KeyboardInterrupt):
        Interrupted(chains, cores=2).run(10**9)
    for thread in threads:
        thread.join(60)
        assert not thread.is_alive()
    assert [chain.iterations > 0 for chain in chains] == [True, True, False]


@pytest.mark.parametrize("place", ["file", "terminal", "notebook"])
def test_the_bar_shows_in_a_terminal_or_a_notebook(place, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", None)
    with WithBar([Chain(*case(), np.random.default_rng(1))], 1, None) as ensemble:
        ensemble.run(100)
    assert ("300/300" in capsys.readouterr().err) == (place != "file")


def test_a_visit_to_a_tiny_alpha_in_warm_up_leaves_tau_its_steps():
    """This small case has a funnel there, in which tau's curvature is thousands of times larger."""
    usual, visited = (Chain(*case(), np.random.default_rng(1)) for _ in range(2))

    def visit():
        if 120 <= visited.iterations <= 140:
            visited.state.angle[0] = np.arcsin(0.002**0.5)

    steps = [np.diag(chain.state.root[0]) for chain in (usual.run(1), visited.run(1, visit))]
    assert (steps[1] > steps[0] / 5).all()
