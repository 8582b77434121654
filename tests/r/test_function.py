import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

from cpval import InputError, RError, RFunction, RUnavailableError, RWarning
from cpval.r.stream import RStream
from cpval.r.versions import package_versions

pytestmark = [pytest.mark.live_r, pytest.mark.usefixtures("r")]

IDENTITY = RFunction("identity")


@pytest.fixture
def script(tmp_path):
    def write(code, name="mine.R"):
        (tmp_path / name).write_text(code, "utf-8")
        return tmp_path / name

    return write


class TestValues:
    @given(arrays.arrays(float, 5) | arrays.arrays(complex, arrays.array_shapes(min_side=2)))
    def test_numbers_cross_to_the_last_bit(self, x):
        back = IDENTITY(x)
        assert (back.shape, back.dtype, back.tobytes()) == (x.shape, x.dtype, x.tobytes())

    def test_r_sees_the_same_numbers_in_the_same_places(self):
        x = np.arange(24).reshape(2, 3, 4)
        assert RFunction("function(x) x[2, 3, 1]")(x) == x[1, 2, 0]
        assert RFunction("function(x) sprintf('%a', x)")(0.1) == (0.1).hex()
        np.testing.assert_allclose(RFunction("fft")([1, 2, 4]), np.fft.fft([1, 2, 4]))

    @pytest.mark.parametrize(
        "value",
        [None, True, 1 + 2j, "é\"\\\n'); stop('run')", b"\x00\xff", {}, {"a": {"b": [1.0, "c"]}}],
    )
    def test_a_plain_value_comes_back_as_it_was(self, value):
        assert repr(IDENTITY(value)) == repr(value)

    def test_a_frame_comes_back_as_it_was(self):
        frame = pd.DataFrame(
            {
                "whole": [1, 2],
                "real number": [0.1, np.nan],
                "text": ["é", None],
                "truth": [True, False],
                "kind": pd.Categorical(["b", None], ["b", "a"], ordered=True),
                "day": pd.DatetimeIndex(["1950-01-03", None]).as_unit("us"),
                "time": pd.date_range("2020-01-01 09:30", periods=2, tz="Asia/Tokyo", unit="us"),
            },
            ["first", "second"],
        )
        pd.testing.assert_frame_equal(IDENTITY(frame), frame)
        classes = RFunction("function(d) unname(sapply(d, function(each) class(each)[1]))")
        expected = "integer numeric character logical ordered Date POSIXct"
        assert list(classes(frame)) == expected.split()

    def test_only_text_labels_of_a_series_become_names(self, returns):
        assert RFunction("names")(returns) is None
        assert IDENTITY(pd.Series({"a": 1.0, "b": 2.0})).to_dict() == {"a": 1, "b": 2}

    def test_na_is_not_taken_for_a_number(self):
        assert list(RFunction("is.na")([1, None])) == [False, True]
        found = RFunction("function() list(NA, NA_integer_, c(1L, NA), c('a', NA))")()
        assert [np.ravel(pd.isna(each)).tolist() for each in found] == [[1], [1], [0, 1], [0, 1]]

    def test_fitted_models_are_dicts(self, returns):
        test = RFunction("t.test")(returns)
        assert test["data.name"] == "x"
        assert test["statistic"] == pytest.approx(returns.mean() / returns.sem())
        data = pd.DataFrame({"u": [1.0, 2, 4], "y": [3.0, 5, 9]})
        fit = RFunction("lm")("y ~ u", data=data)
        assert fit["coefficients"].to_dict() == pytest.approx({"(Intercept)": 1, "u": 2})
        assert (fit["call"], fit["terms"]) == ("lm(formula = x, data = data)", "y ~ u")
        assert RFunction("arima")(returns, order=[1, 0, 0])["var.coef"].shape == (2, 2)

    def test_a_call_in_a_result_stays_text(self):
        assert RFunction("function() list(call = quote(stop('run')))")() == {"call": 'stop("run")'}

    @pytest.mark.parametrize("value", [object(), 2**53 + 1, np.array([2**60]), "a\0b", "\ud800"])
    def test_what_r_cannot_hold_is_refused(self, value):
        with pytest.raises(InputError, match="R cannot"):
            IDENTITY(value)


class TestFailures:
    def test_an_error_has_rs_message(self):
        with pytest.raises(RError, match=r"R failed in sqrt: non-numeric argument"):
            RFunction("sqrt")("a")

    def test_warnings_reach_python_and_prints_go_to_stderr(self, capsys):
        with pytest.warns(RWarning, match=r"NaNs produced \(in log\(-1\)\)"):
            RFunction("function() { print('said'); log(-1) }")()
        assert capsys.readouterr() == ("", '[1] "said"\n')

    @pytest.mark.parametrize(
        ("code", "message"),
        [
            ("browser()", "asked for input"),
            ("quit()", "ended"),
            ("repeat system('sleep 60')", "timed out after 2 s"),
        ],
    )
    def test_nothing_hangs_and_r_recovers(self, code, message):
        with pytest.raises(RError, match=message):
            RFunction(f"function() {{ {code}; 1 }}", timeout=2)()
        assert RFunction("sqrt")(9) == 3

    def test_there_is_no_input_to_read(self):
        assert RFunction("readline")("a number: ") == ""
        assert len(RFunction("function() readLines('stdin')")()) == 0

    def test_a_script_that_is_missing_or_broken_is_named(self, script, tmp_path):
        with pytest.raises(InputError, match=r"absent\.R"):
            RFunction("f", tmp_path / "absent.R")
        with pytest.raises(RError, match=r"(?s)could not load mine\.R.*2:1.*unexpected"):
            RFunction("f", script("f <- 1\n}"))()

    def test_a_missing_package_has_a_remedy(self):
        with pytest.raises(RUnavailableError, match=r"lacks noSuch\..*r-cran-nosuch"):
            package_versions(["stats", "noSuch"])


class TestProcess:
    def test_r_starts_clean_but_keeps_the_users_libraries(self, tmp_path):
        (library := tmp_path / "library").mkdir()
        (tmp_path / ".Renviron").write_text(f"R_LIBS_USER={library}\n")
        saving = "RNGkind('Wichmann-Hill'); sd <- function(x) 0; save.image()"
        subprocess.run(["Rscript", "-e", saving], cwd=tmp_path, check=True)
        (tmp_path / ".Rprofile").write_text("file.create('profile-ran'); options(digits = 3)")
        code = "paste(RNGkind()[1], sd(1:3), getOption('digits'), basename(.libPaths()[1]))"
        program = f"import cpval; print(cpval.RFunction({'function() ' + code!r})())"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("R_LIBS")}
        printed = subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment | {"HOME": str(tmp_path)}
        )
        assert printed.split() == [b"Mersenne-Twister", b"1", b"7", b"library"]
        assert not (tmp_path / "profile-ran").exists()

    def test_a_script_affects_no_other_and_an_edit_is_noticed(self, script):
        script("power <- 2", "helper.R")
        mine = RFunction("f", script("source('helper.R'); sd <- sum; f <- function(x) sd(x)^power"))
        assert (mine([1, 2, 3]), RFunction("sd")([1, 2, 3])) == (36, 1)
        script("power <- 3.0", "helper.R")
        assert pickle.loads(pickle.dumps(mine))([1, 2, 3]) == 216

    @pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
    def test_threads_and_forks_neither_hang_nor_crash(self):
        root = RFunction("function(n) sqrt(n * n)")
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(root, range(40))) == list(range(40))
        context = multiprocessing.get_context("fork")
        answers = context.Queue()
        child = context.Process(target=lambda: answers.put(root(7)))
        child.start()
        assert answers.get(timeout=120) == 7
        child.join()
        assert root(8) == 8


@pytest.mark.parametrize("size", [2, 256, 257, 2000])
def test_the_stream_is_rs_own(size):
    code = "function(n) { set.seed(77); list(sample.int(n, 900, replace = TRUE), rnorm(900)) }"
    stream, (indices, normal) = RStream(77), RFunction(code)(size)
    np.testing.assert_array_equal(stream.indices(size, 900) + 1, indices)
    np.testing.assert_allclose(stream.normal(900), normal, rtol=1e-12)
