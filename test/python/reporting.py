"""What the tests of the report share."""

from stored import wait_until


def listed(browser):
    return [int(anchor[1:]) for anchor in browser.all("#rows a", "hash")]


def wait_for_community(browser, number):
    wait_until(lambda: browser.one("#detail-title").text.startswith(f"#{number} "))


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
