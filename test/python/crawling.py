"""Writes crawls as WARC and WAT files, for the tests, the fuzzer and the benchmarks."""

import gzip
import json
import random

DATE = "2024-05-18T01:58:10Z"
WORDS = ("garden river kettle violin harbor meadow lantern pepper canvas marble timber saddle "
         "orchard compass ribbon thistle anchor walnut copper pillow").split()
FARM = "qxa zvb jkc wfd hme ypf ugt rlh oni dsj ebk tcl".split()


def record(block, type="response", url="http://a.example/", ip="192.0.2.1", date=DATE):
    return (f"WARC/1.1\r\nWARC-Type: {type}\r\nWARC-Target-URI: {url}\r\nWARC-Date: {date}\r\n"
            f"WARC-IP-Address: {ip}\r\nContent-Length: {len(block)}\r\n\r\n"
            ).encode() + block + b"\r\n\r\n"


def response(body, status=200, headers="Content-Type: text/html", **about):
    body = body.encode() if isinstance(body, str) else body
    return record(f"HTTP/1.1 {status} OK\r\n{headers}\r\n\r\n".encode() + body, **about)


def page(url, links, title="", filler="", **about):
    """Each link is an address and an anchor."""
    return response(
        f'<!DOCTYPE html><html lang="en"><head><title>{title}</title></head><body>' +
        "".join(f'<p>{filler}<a href="{address}">{anchor}</a></p>\n' for address, anchor in links) +
        "</body></html>", url=url, **about)


def summary(url, links, title="", ip="192.0.2.1", base=None):
    """The record of WAT for such a page."""
    html = {"Head": {"Title": title, "Metas": [{"name": "HTML@/lang", "content": "en"}],
                     **({"Base": base} if base else {})},
            "Links": [{"path": "IMG@/src", "url": "/logo.png"}] + [
                {"path": "A@/href", "url": address, "text": anchor} for address, anchor in links]}
    return record(json.dumps({"Container": {}, "Envelope": {
        "WARC-Header-Metadata": {"WARC-Type": "response", "WARC-Target-URI": url,
                                 "WARC-Date": DATE, "WARC-IP-Address": ip},
        "Payload-Metadata": {"HTTP-Response-Metadata": {
            "Response-Message": {"Status": "200"}, "Headers": {"Content-Type": "text/html"},
            "HTML-Metadata": html}}}}).encode(), "metadata", url, date="2030-01-01T00:00:00Z")


def compressed(records):
    """Each record on its own, as crawlers do it."""
    return b"".join(gzip.compress(one, 6, mtime=0) for one in records)


def crawl_with_farm(farm_ip, sites=300):
    """Sites with menus and a few stray links, and a farm whose links are spelled in many ways."""
    rng = random.Random(1)
    records = []
    for site in range(sites):
        for number in range(3):
            links = [(f"/page{other}", "menu") for other in range(8)] + [
                (f"https://site{rng.randrange(sites)}.example/page{rng.randrange(3)}",
                 rng.choice(WORDS)), ("mailto:info@example.org", "write to us")]
            records.append(page(f"https://site{site}.example/page{number}", links,
                                " ".join(rng.sample(WORDS, 2)),
                                ip=f"10.0.{site // 200}.{site % 200}"))
    spellings = ["https://{}.example", "HTTPS://{}.Example:443/#buy", "https://{}.example/?gclid=7"]
    for site in FARM:
        records.append(page(f"https://{site}.example/", [
            (rng.choice(spellings).format(other), "cheap viagra")
            for other in FARM if other != site], ip=farm_ip))
    rng.shuffle(records)
    return records
