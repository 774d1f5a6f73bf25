"""bench/prepare-data, on publishers' files and on small ones in their formats."""

import gzip
import io
import subprocess
import tarfile
import zipfile

import pytest

from support import DATA, ROOT


def prepare(downloads, folder):
    """The finished process, and each written file's text."""
    result = subprocess.run([ROOT / "bench" / "prepare-data", downloads, folder],
                            capture_output=True, text=True)
    return result, {path.name.removesuffix(".tsv.gz"): text_of(path) for path in folder.glob("*/*")}


def prepare_from(files, tmp_path):
    (tmp_path / "downloads").mkdir()
    for name, content in files.items():
        (tmp_path / "downloads" / name).write_bytes(content)
    return prepare(tmp_path / "downloads", tmp_path / "data")


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode()


def zipped(name, text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("README", "Not this one.")
        archive.writestr(name, text)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(f"graph/{name}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return stream.getvalue()


def bits(text):
    digits = "".join(text.split())
    return bytes(int(digits[at:at + 8].ljust(8, "0"), 2) for at in range(0, len(digits), 8))


# Each line is a node: its degree, a reference, and then its blocks, runs and gaps. Node 0 has
# the run 1 to 4, and 6. Node 1 copies two of those and skips one. Node 3 links two nodes back.
CRAWL = {"cnr-2000.graph": bits("""00110 1               010 011 1   01 00101
                                   00101 01  011 011 1
                                   1
                                   010   1               1           1 100"""),
         "cnr-2000.properties":
             b"#BV\nnodes=4\nwindowsize=7\nminintervallength=4\nzetak=3\ncompressionflags=\n"}

# The downloads, and the files that they give, with commas for tabs and spaces for line ends.
CASES = [
    (CRAWL, {"cnr-2000.edges": "0,1 0,2 0,3 0,4 0,6 1,1 1,2 1,4 1,6 3,1"}),
    ({"host-linkage.tsv.gz": gzip.compress(b"1997|x.uk|a.uk\t1\n1996|b.uk|a.uk\t4\n")},
     {"uk-hosts-1996.edges": "1,0", "uk-hosts-1996.nodes": "id,host 0,a.uk 1,b.uk"}),
    ({"wikispeedia_paths-and-graph.tar.gz": tarred({
        "articles.tsv": "# Titles\n\n%C3%85land\nZebra\n", "links.tsv": "Zebra\t%C3%85land\n",
        "categories.tsv": "Zebra\ts.A\nZebra\ts.B\n"})},
     {"wikispeedia.edges": "1,0",
      "wikispeedia.nodes": "id,title,categories 0,Åland, 1,Zebra,s.A|s.B"}),
    ({"football.zip": zipped("football.gml", """graph [ node\n[ id 0 label "Reds" value 7 ]
        node [ id 1 label "Blues " value 0 ] edge [ source 1 target 0 ] ]""")},
     {"football.edges": "1,0", "football.nodes": "id,name,conference 0,Reds,7 1,Blues,0"}),
    ({"gr0.California": b"n 0 http://a.example/\nn 1 http://b.example/\ne 1 0\n"},
     {"california.edges": "1,0",
      "california.nodes": "id,url 0,http://a.example/ 1,http://b.example/"}),
    ({"wb-cs.stanford.smat": b"5 5 1\n3 4 1\n"}, {"wb-cs-stanford.edges": "3,4"}),
    ({"soc-sign-bitcoinalpha.csv": b"7,1,-10,1400000000.9\n",
      "rev2data.zip": zipped("rev2-data/otc/otc_gt.csv", "7,-1\n1,1\n")},
     {"bitcoin-alpha.edges": "7,1,-10,1400000000", "bitcoin-otc.labels": "7,1 1,0"}),
    ({"amazon-1.90.cmty.txt": b"3 4\n4 5\n"}, {"com-amazon.labels": "3,0 4,0 4,1 5,1"}),
    ({"CYC2008_complex.tab": b"ORF\tName\tComplex\nY1\tA\tthe first\nY2\tB\tthe first\nY1\tA\tz\n"},
     {"yeast-cyc2008.labels": "Y1,0 Y2,0 Y1,1"}),
]


@pytest.mark.parametrize("files, expected", CASES, ids=[next(iter(files)) for files, _ in CASES])
def test_formats(files, expected, tmp_path):
    _, written = prepare_from(files, tmp_path)
    for name, rows in expected.items():
        assert written[name] == rows.replace(",", "\t").replace(" ", "\n") + "\n"


@pytest.mark.data
def test_published_files_give_the_graphs_of_the_benchmarks(tmp_path):
    if not (DATA / "files").is_dir():
        pytest.skip("DENSECOMM_DATA has no folder of publishers' files")
    result, written = prepare(DATA / "files", tmp_path)
    assert result.returncode == 0 and "it needs https://snap.stanford.edu" in result.stdout
    for name in "as20000102", "ca-GrQc", "email-Eu-core", "karate":
        assert written[f"{name}.edges"] == text_of(DATA / "graphs" / f"{name}.edges.tsv.gz")
    assert (sorted(written["karate.nodes"].splitlines())
            == sorted(text_of(DATA / "graphs" / "karate.nodes.tsv.gz").splitlines()))


@pytest.mark.parametrize("files, name", [
    ({"cit-HepTh.txt.gz": gzip.compress(b"1 2\n" * 1000)[:-12]}, "cit-HepTh"),
    ({"cit-HepTh.txt": b"<html>\n<p>Not found</p>\n"}, "cit-HepTh"),
    ({"polblogs.zip": zipped("other.gml", "")}, "polblogs"),
    ({**CRAWL, "cnr-2000.graph": CRAWL["cnr-2000.graph"][:3]}, "cnr-2000")])
def test_a_damaged_download_gives_no_file(files, name, tmp_path):
    result, written = prepare_from(files, tmp_path)
    assert result.returncode == 1 and f"Could not prepare graphs/{name}" in result.stderr
    assert sorted(written) == ["karate.edges", "karate.nodes"]
