"""What the tests of the report share."""

import csv
import re

from stored import LISTED, biclique, detect, wait_until


def dictate(db, communities, edges=None):
    """Stores a run that finds these pairs of fans and centers."""
    db.run(LISTED)
    db.load([(number, role, node) for number, sides in enumerate(communities, 1)
             for role, nodes in zip(("fan", "center"), sides) for node in nodes],
            "listing", "community int, role text, node bigint")
    db.load(edges or [edge for sides in communities for edge in biclique(*sides)])
    detect(db, algorithm="listed")


def saved_file(browser, folder, within, label):
    """Presses a button, and returns the path of the file that it saves."""
    folder /= str(len(list(folder.iterdir())))
    folder.mkdir()
    browser.download_to(folder)
    browser.one(within).find_element("xpath", f".//button[starts-with(., '{label}')]").click()
    wait_until(lambda: [path.suffix in (".csv", ".txt", ".sql") and path.stat().st_size > 0
                        for path in folder.iterdir()] == [True])
    return next(folder.iterdir())


def download(*arguments):
    return saved_file(*arguments).read_bytes().decode("utf-8-sig")


def csv_rows(text):
    return list(csv.DictReader(re.findall(r"[^\n]*\n", text)))


def listed(browser):
    return [int(anchor[1:]) for anchor in browser.all("#rows .title", "hash")]


def queue(db):
    return [number for number, in db.rows("SELECT community FROM densecomm.alerts")]


def view(browser, name):
    browser.one(f"#views [value={name}]").click()


def wait_for_community(browser, number):
    wait_until(lambda: browser.all("#detail[open] #detail-title > span") == [f"#{number} "]
               or browser.all("#detail[open] #detail-title") == [f"#{number} is not on this page"])


def open_community(browser, number):
    browser.execute_script(f"location.hash = {number}")
    wait_for_community(browser, number)


def drawn_levels(browser):
    """The open community's cells from 0 to 9, row by row, as its pixels show them."""
    return browser.execute_script("""
        const canvas = document.querySelector('#detail canvas'), levels = [];
        const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        for (let y = 0; y < canvas.height; y += 12)
            for (let x = 0; x < canvas.width; x += 12)
                levels.push(Math.round(data[4 * (y * canvas.width + x) + 3] * 9 / 255));
        return levels""")
