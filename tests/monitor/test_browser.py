"""The monitor in real Chromium, on a real logger."""

import re
import signal
import time
from datetime import datetime, timedelta

import pytest

from support.browser import PHONE, Wearer, chromium, monitored, plotted, screenshot, tab, until
from support.tools import CHROMIUM, FULL, require
from support.watched_night import watched_night
from wakeline import Log, load_profile

expect = pytest.importorskip("playwright.sync_api", reason='pip install ".[test]"').expect

FAST = 30
MARKUP = "<img src=x onerror=alert(1)> & $$x$$"


@pytest.fixture(scope="module")
def browser():
    require(CHROMIUM)
    with chromium() as started:
        yield started


def assert_no_data(page, cause):
    expect(page.locator("#no-data")).to_be_visible()
    expect(page.locator("#no-data")).to_contain_text(re.compile(f"no data.*{cause}"))
    expect(page.locator(".tile b")).to_have_text(["–", "no data", "no data", "–"])
    expect(page.locator(".electrode.unknown")).to_have_count(14)
    expect(page.locator(".trends")).to_have_css("filter", "grayscale(1)")


def test_a_sedation_from_fitting_the_headset_to_the_loss_of_the_logger(browser, tmp_path):
    wearer = Wearer()
    wearer.loose = [4]
    with monitored(tmp_path, wearer) as run, tab(browser, run.address) as page:
        alarm, events = page.locator("#alarm"), page.locator("#events")
        expect(page.locator("header")).to_contain_text("not a medical device")

        # Fit.
        expect(page.locator(".electrode.off text")).to_have_text("T7")
        expect(page.locator("#faults")).to_contain_text("T7")
        expect(page.locator("#scale-bar")).to_have_text("200 µV")
        until(page, f"{plotted('traces', 'ys[13]')}.length > 128")
        screenshot(page, "fit")
        wearer.loose = []
        expect(page.locator(".electrode.good")).to_have_count(14)

        # Calibrate, which takes a confirmation.
        page.click("#recalibrate")
        page.click("#cancel")
        page.click("#recalibrate")
        page.click("#calibrate")
        expect(events).to_contain_text("mark: calibrate")
        expect(page.locator("#anesthesia")).to_have_text("calibrating")
        expect(page.locator("#reason")).to_contain_text(re.compile(r"\d+ s of good signal to go"))
        run.peer.speed = FAST
        expect(page.locator("#anesthesia")).to_have_text("off")
        expect(alarm).to_be_hidden()
        assert page.evaluate("tones") == 0

        # An alarm is seen and heard, and outlasts its cause.
        wearer.phase = "under"
        expect(alarm).to_contain_text("The anesthesia flag came on.")
        expect(page.locator("#anesthesia")).to_have_text("on")
        expect(page.locator("#depth")).to_have_text(re.compile(r"^[1-7]?\d$"))
        until(page, "tones > 0")
        screenshot(page, "alarm")
        wearer.phase = "awake"
        expect(alarm).to_contain_text("The anesthesia flag came on. (over now)")
        expect(page.locator("#drowsiness")).to_have_text("off")
        run.peer.speed = 1

        page.fill("#mark-text", MARKUP)
        page.press("#mark-text", "Enter")
        expect(events).to_contain_text(f"mark: {MARKUP}")

        # A reload and a second tab have the history and the alarm, and either can acknowledge.
        page.reload()
        with tab(browser, run.address, PHONE) as phone:
            for each in (page, phone):
                expect(each.locator("#alarm")).to_contain_text("anesthesia")
                expect(each.locator("#events")).to_contain_text(MARKUP)
                until(each, f"{plotted('anesthesia', 'from')}.length == 1")
                until(each, f"{plotted('edge', 'y')}.length > 30")
            assert phone.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
            screenshot(phone, "phone")
            phone.click("#acknowledge")
            expect(alarm).to_be_hidden()

        # Lose the link.
        run.peer.is_quiet = True
        assert_no_data(page, "link is lost")
        expect(alarm).to_contain_text("The link is lost.")
        screenshot(page, "link lost")
        run.peer.is_quiet = False
        expect(page.locator("#no-data")).to_be_hidden()
        page.click("#acknowledge")
        expect(events).to_contain_text("acknowledged: The link is lost.")
        while "link" not in Log(run.log).alarms[-1][2] or Log(run.log).alarms[-1][1] == "alarm":
            assert run.logger.poll() is None

        run.logger.kill()
        assert_no_data(page, "logger does not answer")
        expect(alarm).to_contain_text("The logger is lost.")
        page.fill("#mark-text", "too late")
        page.press("#mark-text", "Enter")
        expect(page.locator("#failure")).to_contain_text("That was not done.")
        expect(page.locator("#mark-text")).to_have_value("too late")
        screenshot(page, "logger killed")
        page.click("#acknowledge")
        expect(alarm).to_be_hidden()

    log = Log(run.log)
    assert [mark.text for mark in log.header.annotations] == ["calibrate", MARKUP]
    for cause in ("anesthesia flag came on", "anesthesia flag went off", "link"):
        assert [kind for _, kind, text in log.alarms if cause in text][-2:] == [
            "alarm",
            "acknowledged",
        ]


def test_without_raw_samples_and_with_odd_names_on_a_logger_that_freezes(browser, tmp_path):
    wearer = Wearer((MARKUP[:30], *load_profile("epoc").channels[1:]))
    with (
        monitored(tmp_path, wearer, "--no-raw") as run,
        tab(browser, run.address, prepare=lambda page: page.clock.install()) as page,
    ):
        run.peer.speed = FAST
        expect(page.locator("#anesthesia")).to_have_text("off")
        run.peer.speed = 1
        expect(page.locator("#no-samples")).to_be_visible()
        expect(page.locator("#chosen")).to_have_text(MARKUP[:30])
        page.click(".electrode[data-channel='6']")
        expect(page.locator("#chosen")).to_have_text("O1")
        for value in ("#tcbe", "#tsallis", "#hvp", "#edge", "#log", "#disk"):
            expect(page.locator(value)).to_contain_text(re.compile(r"\d"))
        until(page, f"{plotted('decibels', 'image[0]')}.length > 1000")
        assert page.locator("img").count() == 0
        screenshot(page, "no raw")

        # The page's clock is stopped, and moved on by hand: 5 s must be enough.
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 2)
        expect(page.locator("#no-data")).to_be_hidden()
        run.logger.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        page.clock.run_for(5000)
        assert_no_data(page, "logger does not answer")
        run.logger.send_signal(signal.SIGCONT)
        page.clock.resume()
        expect(page.locator("#no-data")).to_be_hidden()

        run.logger.terminate()
        assert_no_data(page, "")
        assert run.logger.wait(60) == 0
    assert Log(run.log).account.closed


def test_over_a_night_no_memory_grows_and_a_stalled_tab_costs_the_log_nothing(browser, tmp_path):
    seconds, looks = (8 * 3600, 8) if FULL else (600, 2)
    first, *later = watched_night(browser, tmp_path / "log", seconds, looks)
    account = Log(tmp_path / "log").account
    assert (account.stored_samples, account.lost_measure_frames) == (seconds * 128, 0)
    assert later[-1].logger < first.logger + (5e6 if FULL else 20e6)  # its rings fill in 30 min
    assert later[-1].page < first.page + 6e6


def test_a_case_on_a_phone_from_induction_to_waking(browser, tmp_path):
    wearer = Wearer()
    with (
        monitored(tmp_path, wearer, "--use", "anesthesia") as run,
        tab(browser, run.address, PHONE) as page,
    ):
        expect(page.locator("#phase")).to_have_text("No anesthesia yet")
        page.click("#set-limits")
        page.fill("#limit-low", "70")
        page.press("#limit-low", "Enter")
        expect(page.locator("#limits .refusal")).to_contain_text("lower end first")
        page.fill("#limit-low", "1")
        page.fill("#limit-suppression", "100")
        page.press("#limit-low", "Enter")
        expect(page.locator("#in-range")).to_contain_text("1\xa0to\xa060")

        run.peer.speed = FAST
        until(page, f"{plotted('case_depth', 'y')}.length > 35")
        wearer.phase = "under"
        expect(page.locator("#phase")).to_contain_text("Anesthesia since")
        expect(page.locator("#in-range")).to_contain_text("In the range")
        expect(page.locator("#alarm")).to_be_hidden()
        wearer.phase = "awake"
        expect(page.locator("#alarm")).to_contain_text("The patient may be waking.")
        run.peer.speed = 1
        for first in ("#alarm", "#depth", "#mark button"):
            expect(page.locator(first)).to_be_in_viewport(ratio=1)
        expect(page.locator("#side-1")).to_contain_text("Right: ")
        for gauge in ("#good-share", "#muscle", "#suppression-ratio", "#case-edge"):
            expect(page.locator(gauge)).to_contain_text(re.compile(r"\d"))

        page.fill("#mark-text", "eyes opne")
        page.press("#mark-text", "Enter")
        page.click("#events button")
        shown = datetime.strptime(page.input_value("#correction-time"), "%H:%M:%S")
        page.fill("#correction-time", f"{shown - timedelta(seconds=30):%H:%M:%S}")
        page.fill("#correction-text", MARKUP)
        page.press("#correction-text", "Enter")
        expect(page.locator("#events")).to_contain_text(f"mark: {MARKUP}")

        settings = {"#scale": "50", "#span": "10", "#channel": "6"}
        for name, value in settings.items():
            page.select_option(name, value)
        page.reload()
        for name, value in settings.items():
            expect(page.locator(name)).to_have_value(value)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        run.logger.terminate()
        assert run.logger.wait(60) == 0
    ((was, now),) = Log(run.log).corrections
    assert (was.text, now.text, was.start_s - now.start_s) == (
        "eyes opne",
        MARKUP,
        pytest.approx(30),
    )


def test_a_night_leads_with_its_episodes_and_has_no_word_of_anesthesia(browser, tmp_path):
    wearer = Wearer([f"E{number}" for number in range(14)])
    with (
        monitored(tmp_path, wearer, "--use", "drowsiness") as run,
        tab(browser, run.address) as page,
    ):
        run.peer.speed = FAST
        expect(page.locator("#drowsiness")).to_have_text("off")
        wearer.phase = "under"
        expect(page.locator("#alarm")).to_contain_text("The drowsiness flag came on.")
        expect(page.locator("#episodes")).to_contain_text(re.compile(r"for 0:0[1-9]"))
        expect(page.locator("#head")).to_be_hidden()
        assert not re.search("(?i)anesthe|depth", page.inner_text("body"))
