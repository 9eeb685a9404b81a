"""Both kinds of page, driven in a browser."""

import os
import re
import shutil
from contextlib import chdir, closing

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from curves import boxes, eclipses, pulses, scattered, sine, walk, white

import astropy_mrperiod as mr
from astropy_mrperiod.cli import main
from astropy_mrperiod.survey import write_review
from astropy_mrperiod.survey.output import write_rows
from astropy_mrperiod.survey.star import checksum

pytest.importorskip("bokeh")

MARKUP = "<img src=x onerror=alert(1)></script><!--$$&"
RNG = np.random.default_rng(0)
T = scattered(RNG, 400)
BAND = RNG.choice(["g", MARKUP], T.size, p=[0.6, 0.4])
# Two like eclipses, whose orbit is doubled by its shape and so has a rival.
Y = 15 + 0.5 * pulses(T, 0.4, 0.05) + 0.01 * white(T, RNG) + 0.3 * (BAND == "g")


@pytest.fixture(scope="module")
def search():
    return mr.find_periods(T * u.day, Y * u.mag, band=BAND, minimum_period=0.2)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := os.environ.get("MRPERIOD_BROWSER") or shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH, or MRPERIOD_BROWSER")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


SCREENS = {
    "laptop": {"viewport": {"width": 1300, "height": 800}},
    "phone": {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True},
}


@pytest.fixture(params=["laptop", pytest.param("phone", marks=pytest.mark.slow)])
def page(browser, request):
    """A tab that must end with no error, no dialog and no request beyond the files."""
    tab, faults = browser.new_page(offline=True, **SCREENS[request.param]), []
    tab.on("console", lambda x: x.type == "error" and faults.append(x.text))
    tab.set_default_timeout(15_000)
    tab.on("pageerror", faults.append)
    tab.on("dialog", faults.append)
    tab.on(
        "request", lambda x: x.url.startswith(("file:", "data:", "blob:")) or faults.append(x.url)
    )
    yield tab
    tab.close()
    assert faults == []


def drawn(page, name="band 0", plot="fold", axis="x"):
    page.wait_for_function("window.star")
    return np.array(page.evaluate(f"[...star.part('{plot}', '{name}').data_source.data.{axis}]"))


def assert_folded_at(page, period):
    phase, t = drawn(page), T[BAND == "g"]
    assert float(page.input_value("#period")) == pytest.approx(period, rel=1e-6)
    assert abs(np.exp(2j * np.pi * (phase - t / period)).mean()) > 0.999


def try_the_controls(page, period, rival):
    assert_folded_at(page, period)
    page.click(".rival")
    assert_folded_at(page, rival)
    page.click("#double")
    page.click("#double")
    assert_folded_at(page, 4 * rival)
    page.click("#halve")
    assert_folded_at(page, 2 * rival)
    page.fill("#period", "1.2345")
    page.press("#period", "Enter")
    assert_folded_at(page, 1.2345)
    page.fill("#period", "17.4 H")
    page.press("#period", "Enter")
    assert_folded_at(page, 0.725)
    for text in ("0,729887", "1/2", "3 parsec", "0"):
        before = drawn(page)
        page.fill("#period", text)
        page.press("#period", "Enter")
        assert "no period" in page.inner_text("#refusal")
        assert np.array_equal(drawn(page), before)
    page.click("tbody button")
    assert_folded_at(page, period)
    page.get_by_label(MARKUP).uncheck()
    assert drawn(page, "band 1").size == drawn(page, "band 1", "curve").size == 0


def test_a_stars_page_refolds(search, page, tmp_path):
    search.write_html(tmp_path / "star.html", title=MARKUP)
    page.goto((tmp_path / "star.html").as_uri())
    period = search.signals["period"][0].value
    assert page.inner_text("h1") == page.title() == MARKUP
    try_the_controls(page, period, period / 2)


def click_spectrum(page, period, power):
    before = page.input_value("#period")
    place = page.evaluate(
        """([x, y]) => {
            const {frame} = Bokeh.index.find_one(star.part("spectrum", "plot"));
            return {x: frame.x_scale.compute(x) + 2, y: frame.y_scale.compute(y)};
        }""",
        [period, power],
    )
    page.wait_for_timeout(400)  # or two clicks would be a double one
    page.click("#spectrum", position=place)
    page.wait_for_function(f"document.getElementById('period').value != {before}")


def zoom(page, plot, axis, start, end):
    page.evaluate(f"star.part('{plot}', 'plot').{axis}_range.setv({{start: {start}, end: {end}}})")
    page.wait_for_timeout(200)


def test_a_click_on_a_circled_peak_folds_at_its_top_at_any_zoom(search, page, tmp_path):
    search.write_html(tmp_path / "star.html")
    page.goto((tmp_path / "star.html").as_uri())
    peaks, heights = (drawn(page, "peaks", "spectrum", x) for x in "xy")
    for number in (1, 2):
        click_spectrum(page, peaks[number], heights[number])
        assert_folded_at(page, peaks[number])
    zoom(page, "spectrum", "x", 0.99 * peaks[0], 1.01 * peaks[0])
    click_spectrum(page, peaks[0], heights[0])
    assert_folded_at(page, peaks[0])


def test_both_eclipses_of_an_eccentric_binary_are_whole(page, tmp_path):
    y = 15 - eclipses(T, 3.1, 0.4, 0.74) + 0.01 * white(T, np.random.default_rng(3))
    mr.fit_periods(T * u.day, y * u.mag, periods=3.1).write_html(tmp_path / "star.html")
    page.goto((tmp_path / "star.html").as_uri())
    model = drawn(page, "model", axis="y")
    edges = np.r_[model[: model.size // 10], model[-model.size // 10 :]]
    assert np.ptp(model) > 0.9
    assert abs(edges).max() < 0.05


def test_a_single_transit_is_listed_and_never_removed_as_noise(page, tmp_path):
    t, rng = np.arange(0, 30, 0.02), np.random.default_rng(4)
    y = 3 * sine(t, 1.3) + 2 * walk(t, 5, rng) + white(t, rng) - 12 * (abs(t - 17) < 0.15)
    mr.find_periods(t * u.day, y, minimum_period=0.5).write_html(tmp_path / "star.html")
    page.goto((tmp_path / "star.html").as_uri())
    assert drawn(page, axis="y").min() > -8
    assert "slow noise, single events" in page.inner_text("#removed")
    page.click("#events summary")
    assert re.search(r"single event\s.*(17\.0|16\.9)", page.inner_text("#events"), re.S)
    page.click("text=What the rows leave")
    page.check("#flat")
    page.fill("#period", "20")
    page.press("#period", "Enter")
    assert np.sum(drawn(page, axis="y") < -8) >= 13
    assert "single events" not in page.inner_text("#removed")


def test_a_star_with_no_signal_is_folded_at_its_best_candidate(page, tmp_path):
    search = mr.find_periods(T, white(T, np.random.default_rng(1)), minimum_period=1)
    search.write_html(tmp_path / "none.html")
    page.goto((tmp_path / "none.html").as_uri())
    assert drawn(page).size == T.size
    assert float(page.input_value("#period")) == pytest.approx(search.candidates["period"][0])
    assert "No periodic signal" in page.inner_text("tbody")


@pytest.fixture(scope="module")
def two_rows(tmp_path_factory):
    """The page of two sinusoids, with five points whose values and errors are huge."""
    dy = np.where(np.arange(T.size) % 80, 0.05, 1e9)
    y = sine(T, 7.3) + 0.2 * sine(T, 1.7) + dy * white(T, np.random.default_rng(2))
    path = tmp_path_factory.mktemp("two") / "star.html"
    mr.find_periods(T * u.day, y, dy, minimum_period=1).write_html(path)
    return path.as_uri()


def test_the_model_and_the_well_measured_points_set_the_scale(two_rows, page):
    page.goto(two_rows)
    for plot in ("fold", "curve"):
        assert 1.9 < np.ptp(drawn(page, "limits", plot, "y")) < 3
        assert drawn(page, "off scale", plot).size == 5
    model = np.interp(drawn(page, "means"), drawn(page, "model"), drawn(page, "model", axis="y"))
    assert np.nanmax(abs(drawn(page, "means", axis="y") - model)) < 0.2


def test_the_rounded_period_in_the_box_keeps_the_rows_own_fold(two_rows, page):
    page.goto(two_rows)
    model = drawn(page, "model")
    assert len(page.input_value("#period")) <= 9
    page.uncheck("#flat")
    assert drawn(page, "model").size == model.size > 0


def test_the_fitted_curve_follows_the_band_that_makes_the_means(page, tmp_path):
    rng = np.random.default_rng(5)
    band = np.where(np.arange(T.size) % 20, "V", "I")
    y = np.where(band == "V", 1, 0.3) * sine(T, 7.3) + 0.02 * white(T, rng)
    mr.find_periods(T * u.day, y, band=band, minimum_period=1).write_html(tmp_path / "star.html")
    page.goto((tmp_path / "star.html").as_uri())
    assert np.ptp(drawn(page, "model", axis="y")) == pytest.approx(1.93, abs=0.05)


def test_another_rows_period_is_folded_with_that_row_in(two_rows, page):
    page.goto(two_rows)
    drawn(page)
    assert "row at 1.7" in page.inner_text("#removed").replace("1.69", "1.7")
    page.fill("#period", "1.7")
    page.press("#period", "Enter")
    assert "row at 7." in page.inner_text("#removed")
    assert np.nanmax(drawn(page, "means", axis="y")) == pytest.approx(0.2, abs=0.06)


def test_a_zoom_ends_with_a_change_of_row(two_rows, page):
    page.goto(two_rows)
    drawn(page)
    zoom(page, "fold", "y", 0.8, 0.9)
    page.locator("#signals tbody button").nth(1).click()
    page.wait_for_function("star.part('fold', 'plot').y_range.start < -0.2")
    assert 0.2 < page.evaluate("star.part('fold', 'plot').y_range.end") < 0.7


def test_a_phone_shows_the_flags_and_scrolls(search, browser, tmp_path):
    search.write_html(tmp_path / "star.html")
    with closing(browser.new_page(**SCREENS["phone"])) as phone:
        phone.goto((tmp_path / "star.html").as_uri())
        drawn(phone)
        assert phone.evaluate("document.documentElement.scrollWidth") <= 390
        assert "half: the two halves" in phone.inner_text("body")
        plot = phone.locator("#fold .bk-events")
        assert plot.evaluate("(x) => getComputedStyle(x).touchAction") == "auto"


def test_a_page_is_not_overwritten_unasked(search, tmp_path):
    (path := tmp_path / "star.html").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        search.write_html(path)
    assert path.read_text() == "mine"
    search.write_html(path, overwrite=True)
    assert path.read_text().startswith("<!DOCTYPE html>")


def test_the_page_of_a_long_curve_with_many_rows_stays_small():
    from astropy_mrperiod.pages import Star, View, star_page

    t = np.arange(200_000.0)
    spectrum = (t + 1, t, t, t[1:30])
    views = [View(sine(t, 7), 7, spectrum=spectrum)] * 9
    text = star_page(Star("", [], 0.0, t, sine(t, 7), np.full(t.size, ""), 0 * t, views))
    assert len(text.encode()) < 10**7
    assert "One point in 3 is drawn" in text


@pytest.fixture
def survey(search, tmp_path):
    """A folder with four stars' files and their table. The last file is gone."""
    row = search.signals[0]
    binary = {"period": row["period"].value, "epoch": row["epoch"].value, "flags": row["flags"]}
    stars = {
        "a é <b>.ecsv": (Y, binary | {"shape": "eclipses"}),
        "b.ecsv": (Y - boxes(T, 3, 0.1), {"period": 3.0, "epoch": 0.0, "shape": "dip"}),
        "c.ecsv": (white(T, RNG), {"status": "empty", "message": MARKUP}),
        "d.ecsv": (None, {"period": 9.0, "epoch": 0.0, "shape": "sinusoid"}),
    }
    (tmp_path / "curves").mkdir()
    for name, (y, _) in list(stars.items())[:3]:
        Table({"time": T * u.day, "mag": y, "band": BAND}).write(tmp_path / "curves" / name)
    rows = [{"source": f"curves/{x}", "status": "done"} | y for x, (_, y) in stars.items()]
    write_rows(lambda: iter(rows), {}, tmp_path / "periods.ecsv")
    return tmp_path


def test_a_review_sorts_filters_and_leads_to_each_star(search, survey, page):
    assert main(["review", str(survey / "periods.ecsv"), "--output", str(survey / "out")]) == 0
    page.goto((survey / "out" / "index.html").as_uri())

    def letters():
        return "".join(x[len("curves/")] for x in page.locator(".card b").all_inner_texts())

    assert letters() == "abcd"
    assert "not found" in page.inner_text(".missing")
    assert MARKUP in page.inner_text(".empty")
    page.wait_for_function("[...document.images].filter((x) => x.naturalWidth).length == 3")
    page.select_option("[name=order]", "period")
    page.check("[name=reverse]")
    assert letters() == "dbac"
    page.fill("[name=high]", "5")
    assert letters() == "ba"
    page.select_option("[name=shape]", "dip")
    assert letters() == "b"
    page.select_option("[name=shape]", "")
    page.select_option("[name=flag]", "half")
    assert letters() == "a"
    page.click(".card")
    period = search.signals["period"][0].value
    try_the_controls(page, period, period / 2)


def test_a_review_keeps_its_place_and_leads_from_star_to_star(survey, page):
    write_review(survey / "periods.ecsv", survey / "out")
    page.goto((survey / "out" / "index.html").as_uri())
    page.select_option("[name=flag]", "any flag")
    assert page.locator(".card").count() == 1
    page.select_option("[name=flag]", "")
    page.check("[name=reverse]")
    page.click(".card:has-text('b.ecsv')")
    drawn(page)
    page.keyboard.press("ArrowLeft")
    page.wait_for_selector("h1:has-text('c.ecsv')")
    drawn(page)
    assert page.is_hidden("#previous")  # the star before it has no page
    page.click("#all")
    page.wait_for_selector(".card")
    assert page.is_checked("[name=reverse]")
    assert "d.ecsv" in page.locator(".card").first.inner_text()


def test_a_review_keeps_its_page_and_names_a_later_row(survey, page):
    signal = {"status": "done", "epoch": 0.0, "period": 3.0, "n_points": 7}
    rows = [signal | {"source": f"gone{i}"} for i in range(70)]
    rows += [signal | {"source": "curves/b.ecsv", "period": x} for x in (3.0, 9.0)]
    write_rows(lambda: iter(rows), {}, survey / "many.ecsv")
    write_review(survey / "many.ecsv", survey / "out")
    page.goto((survey / "out" / "index.html").as_uri())
    page.click("#next")
    page.reload()
    assert page.inner_text("#count") == "Stars 61 to 71 of 71"
    page.fill("[name=low]", "5")
    assert "Row 2 of 2" in page.inner_text(".card")
    assert "now has 400 points, and the survey saw 7" in page.inner_text(".card")
    page.check("[name=first]")
    assert page.inner_text("#count") == "No star passes"


def test_a_review_says_that_a_file_has_changed_and_works_inside_the_input(survey):
    folder, checksums = survey / "curves", {}
    for name in ("b.ecsv", "c.ecsv"):
        checksums[name] = checksum(mr.read_light_curve(folder / name))
    signal = {"status": "done", "epoch": 0.0, "period": 3.0, "n_points": T.size}
    rows = [signal | {"source": name, "checksum": x} for name, x in checksums.items()]
    write_rows(lambda: iter(rows), {"inputs": '[".", "."]'}, folder / "periods.ecsv")
    Table.read(folder / "b.ecsv")[::-1].write(folder / "b.ecsv", overwrite=True)
    shutil.copy(folder / "b.ecsv", folder / "c.ecsv")
    for _ in range(2):
        counts = write_review(folder / "periods.ecsv", folder / "pages", overwrite=True)
        assert counts == {"drawn": 2, "marked": 0}
    texts = [(folder / "pages" / "stars" / f"{x}.html").read_text("utf-8") for x in (0, 1)]
    assert ["have changed since the survey" in x for x in texts] == [False, True]


def test_a_review_overwrites_nothing_unasked_and_follows_moved_files(survey):
    table, folder = survey / "periods.ecsv", survey / "out"
    assert write_review(table, folder) == {"drawn": 3, "marked": 1}
    with pytest.raises(ValueError, match="--overwrite"):
        write_review(table, folder)
    (survey / "curves").rename(survey / "moved")
    (survey / "moved" / "b.ecsv").write_text("no curve")
    before = {x: x.read_bytes() for x in folder.rglob("*.*")}
    for output in (folder, survey / "new"):
        with pytest.raises(ValueError, match=r"looked for at .*curves"):
            write_review(table, output, overwrite=True)
    assert {x: x.read_bytes() for x in folder.rglob("*.*")} == before
    assert not (survey / "new").exists()
    assert write_review(table, folder, overwrite=True, inputs=[survey / "moved"])["drawn"] == 2
    with pytest.raises(ValueError, match="lacks the columns"):
        write_review(survey / "moved" / "c.ecsv", survey / "other")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_saved_by_an_editor_is_reviewed_and_a_broken_one_named(survey, encoding):
    text, table = (survey / "periods.ecsv").read_text("utf-8"), survey / "SAVED.ECSV"
    table.write_text(text, encoding, newline="\r\n")
    assert write_review(table, survey / "out") == {"drawn": 3, "marked": 1}
    table.write_text(text + "a stray line", encoding)
    with pytest.raises(ValueError, match=r"SAVED\.ECSV cannot be read"):
        write_review(table, survey / "other")


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        pytest.param("p.fits", ["curves"], marks=pytest.mark.slow),
        ("p.parquet", ["long.csv", "--object-column", "id", "--y", "v"]),
    ],
)
def test_a_survey_is_reviewed_from_any_folder(survey, name, inputs):
    pytest.importorskip("distributed")
    columns = {"id": np.repeat(["é", "x", "y"], T.size), "mjd": np.tile(T + 58000, 3)}
    Table(columns | {"u": np.tile(T, 3), "v": np.tile(Y, 3)}).write(survey / "long.csv")
    (survey / "tables").mkdir()
    with chdir(survey):
        options = ["--output", f"tables/{name}", "--workers", "1", "--minimum-period", "1"]
        assert main(["survey", *inputs, *options, "--max-signals", "1"]) == 0
    assert write_review(survey / "tables" / name, survey / "out") == {"drawn": 3, "marked": 0}


def test_the_command_writes_a_page_only_for_a_search(survey, capsys):
    file, page = str(survey / "curves" / "b.ecsv"), survey / "b.html"
    assert main(["periodogram", file, "--plot", str(page)]) == 1
    assert main(["fit", file, "--period", "3", "--plot", str(page)]) == 0
    assert "<h1>b.ecsv</h1>" in page.read_text()
    assert main(["fit", file, "--period", "3", "--plot", str(page)]) == 1
    assert "--overwrite" in capsys.readouterr().err
