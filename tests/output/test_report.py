"""What the report of one recording shows, and its zoom in a real browser."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from scipy import signal

import wakeline
from support.browser import chromium
from support.studies import RATE, rest, write_edf
from support.tools import CHROMIUM, FULL, require
from wakeline import reference
from wakeline.figures.heads import interpolated
from wakeline.reference.spectrum import Multitaper, rhythm_uv, spectral_edge


@pytest.fixture(scope="module")
def eyes(tmp_path_factory):
    """Open and then closed, which brings 20 µV of alpha to the back. There is a spike, and
    a movement too small to count as bad signal."""
    folder, data = tmp_path_factory.mktemp("eyes"), rest(120, 0, 0)
    data[4:, 60 * RATE :] += 20 * np.sin(2 * np.pi * 10 * np.arange(60 * RATE) / RATE)
    data[:, 30 * RATE + 9] += 1900
    data[:, 44 * RATE : 47 * RATE] *= 4
    marks = [(0, 60, "open"), (60, 60, "</script>closed")]
    result = wakeline.analyze(write_edf(folder / "eyes.edf", data, marks), baseline=(0, 60))
    wakeline.write_results(result, folder / "out")
    return result, folder / "out"


def test_the_density_is_welchs_and_the_edge_is_where_it_should_be():
    x, multitaper = rest(400, 0, 0)[0], Multitaper(RATE)
    density = multitaper.density(x.reshape(-1, 4 * RATE)).mean(axis=0)
    hz, expected = signal.welch(x, RATE, nperseg=4 * RATE)
    for name in ("theta", "alpha", "beta"):
        assert rhythm_uv(multitaper.hz, density, name) == pytest.approx(
            rhythm_uv(hz, expected, name), rel=0.02
        )
    level = np.array([np.ones(len(multitaper.hz)), np.full(len(multitaper.hz), np.nan)])
    assert spectral_edge(multitaper.hz, level) == pytest.approx(
        [0.5 + 0.95 * 29.5, np.nan], abs=0.25, nan_ok=True
    )


def test_the_alpha_of_closed_eyes_is_plain_and_the_artefacts_are_in_no_spectrum(eyes):
    result, folder = eyes
    back = result.plot("spectrum")[0].axes[0]
    assert back.get_title("left") == "O1, O2"
    (hz, opened), (_, closed) = (line.get_data() for line in back.lines)
    assert (closed - opened)[abs(hz - 10) <= 1].sum() * 0.25 == pytest.approx(20**2 / 2, rel=0.05)
    assert opened[hz > 30].mean() == pytest.approx(closed[hz > 30].mean(), rel=0.1)
    page = (folder / "report.html").read_text("utf-8")
    assert "10 Hz" in page[page.index("Peak in the alpha band") :][:100]
    assert page.index("Anesthesia") < page.index("Good signal") < page.index("Spectrogram")
    assert page.count("</script>") == 1


def test_a_stretch_is_drawn_to_its_scale_bar(eyes):
    result, folder = eyes
    panel = result.plot("traces")[0].axes[0]
    bar_uv = float(panel.texts[0].get_text().removesuffix(" µV"))
    bar = np.ptp(panel.lines[-1].get_ydata())
    time_s, drawn = panel.lines[2].get_data()
    x = reference.preprocess(wakeline.read(folder.parent / "eyes.edf").data[2], RATE)
    assert (2 - drawn) * bar_uv / bar == pytest.approx(
        x[np.rint(time_s * RATE).astype(int)], abs=1e-3
    )
    assert not time_s[0] <= 30 <= time_s[-1]


def test_a_scalp_map_has_the_alpha_at_the_back(eyes):
    field = eyes[0].plot("scalp")[0].axes[6].images[0].get_array()  # alpha, with the eyes closed
    assert np.unravel_index(field.argmax(), field.shape)[0] < len(field) / 4
    points, values = np.exp(1j * np.arange(6)), np.arange(6.0)
    assert interpolated(points, values, points) == pytest.approx(values, abs=1e-9)


def test_the_tsallis_area_is_the_curves_depth_below_its_baseline(eyes):
    result, _ = eyes
    curve = result.multiscale.filter(channel="O2")["tsallis_mean"].to_numpy()
    expected = 10 * np.maximum(np.median(np.delete(curve[:6], 3)) - curve[6:], 0).sum()
    areas = result.areas.filter(channel="O2", measure="tsallis_multiscale")
    assert areas["area"].to_list() == [pytest.approx(expected), None, pytest.approx(expected)]
    assert areas["coverage"].to_list() == pytest.approx([1, 5 / 6, 1])


@contextmanager
def browser_page():
    require(CHROMIUM)
    with chromium() as browser:
        yield browser.new_page()


def test_dragging_zooms_every_figure_and_nothing_is_fetched(eyes):
    serve = partial(SimpleHTTPRequestHandler, directory=eyes[1])
    with ThreadingHTTPServer(("127.0.0.1", 0), serve) as server, browser_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        fetched, errors = [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(address := f"http://127.0.0.1:{server.server_port}/report.html")
        server.shutdown()
        views = page.locator(".view")
        whole = views.last.locator("svg").get_attribute("viewBox").split()
        views.first.scroll_into_view_if_needed()
        box = views.first.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.75, box["y"] + box["height"] / 2)
        page.mouse.up()
        assert page.inner_text(".zoom output") == "1:00 to 1:30"
        left, _, width, _ = map(float, views.last.locator("svg").get_attribute("viewBox").split())
        expected = float(whole[0]) + float(whole[2]) / 2, float(whole[2]) / 4
        assert (left, width) == pytest.approx(expected, rel=0.01)
        assert page.locator(".view.in").count() == views.count() >= 5
        page.click("text=Show all")
        assert page.locator(".view.in").count() == 0
    assert ([url for url in fetched if not url.startswith("data:")], errors) == ([address], [])


def test_the_report_of_a_night_stays_small(tmp_path):
    """The short form has one channel."""
    count = 14 if FULL else 1
    data = np.random.default_rng(0).normal(0, 20, (count, 8 * 3600 * 100))
    data[:, ::9000] += 2000
    recording = wakeline.Recording.from_array(
        data, 100, wakeline.load_profile("epoc").channels[:count]
    )
    wakeline.write_results(wakeline.analyze(recording, skip=[] if FULL else ["emd"]), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 15e6
