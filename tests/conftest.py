import gc
import os
import signal
import warnings
from pathlib import Path

import pytest

# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


# Data and history are not tools, and a machine may fairly lack them.
FAIR_SKIPS = ("HUBNET_DATA", "in its history")


def pytest_addoption(parser):
    parser.addoption("--all-tools", action="store_true", help="fail a test that lacks a tool")


def fail_if_it_lacks_a_tool(report, config):
    if report.skipped and config.getoption("--all-tools") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if not any(fair in reason for fair in FAIR_SKIPS):
            report.outcome, report.longrepr = "failed", f"--all-tools allows no such skip. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return fail_if_it_lacks_a_tool((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """A whole module skips as it is collected."""
    return fail_if_it_lacks_a_tool((yield), collector.config)


@pytest.fixture
def unused_gateware():
    """For a test that makes gateware and never elaborates it, as when a core is refused.

    Amaranth warns of that when the object is collected, which could be during any later test.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* created but never used")
        yield
        gc.collect()


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files, which are not ours to ship."""
    folder = os.environ.get("HUBNET_DATA")
    if not folder:
        pytest.skip("set HUBNET_DATA to a folder that `hubnet fetch` has filled")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def public(data):
    """The path of something in that folder. The test skips if `hubnet fetch` does not get it."""

    def public(name):
        if not (data / name).exists():
            pytest.skip(f"HUBNET_DATA has no {name}")
        return data / name

    return public


@pytest.fixture(scope="session")
def more_data(data, public):
    """The same folder, if it also has the sets that `hubnet fetch` does not get."""
    for name in "large", "layouts", "turkey":
        public(name)
    return data
