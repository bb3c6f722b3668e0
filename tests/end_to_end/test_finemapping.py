"""Fine-mapping, from the field's files to credible sets."""

import json
from xml.etree import ElementTree

import numpy
import pandas
import pytest
from genetics import enumerate_locus, scores, write_bed
from harness import rows, sticky
from locus_files import LD, V, X, Z, assert_finds, finemap, write
from scipy.special import softmax
from scipy.stats import binom


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return finemap(*write(tmp_path_factory.mktemp("plain")), "--n", 50000)


@pytest.mark.parametrize("column", ["inclusion", "weight"])
def test_a_small_locus_agrees_with_enumeration(tmp_path, column):
    z, ld = scores(X[:, :13], {1: 6, 9: 2.5}, 3)
    prior = numpy.linspace(1, 4, 13) * 2 / 32.5
    given = prior if column == "inclusion" else 70 * prior
    pandas.DataFrame({"name": V.id[:13], column: given}).to_csv(tmp_path / "p.csv", index=False)
    result = finemap(*write(tmp_path, z, ld), "--priors", tmp_path / "p.csv", "--mcse", 0.001)
    models, chances = enumerate_locus(z, ld, prior)
    for found, exact in zip(result["coordinates"], chances @ models, strict=True):
        assert abs(found["inclusion"] - exact) < 4.5 * found["mcse"]
    signals = numpy.bincount(models.sum(axis=1), chances)
    assert result["signals"][:5] == pytest.approx(signals[:5], abs=0.03)
    assert result["credible_sets"] and not result["warnings"]
    for each in result["credible_sets"]:
        members = [int(name[2:]) for name in each["variants"]]
        assert each["coverage"] == pytest.approx(chances @ models[:, members].any(1), abs=0.015)
        assert each["least_correlation"] == pytest.approx(abs(ld[members][:, members]).min())


@pytest.mark.parametrize("columns", [["a1", "a2"], ["a1"]])
def test_alleles_that_differ_only_in_case_are_aligned(tmp_path, columns):
    bed = write_bed(tmp_path / "panel.bed", X, V.assign(a1="D", a2="d"))
    turned = numpy.arange(60) % 3 == 0
    summary = V.assign(a1=numpy.where(turned, "d", "D"), a2=numpy.where(turned, "D", "d"))
    summary = summary.assign(z=numpy.where(turned, -Z, Z))[["id", "z", *columns]]
    summary.to_csv(tmp_path / "locus.csv", index=False)
    result = finemap(tmp_path / "locus.csv", "--ld", bed, "--ld-in-sample")
    assert_finds(result, "rs12", "rs41")
    assert not result["warnings"]


def formats():
    beta, se = Z / 50, 0.02
    own = numpy.arange(60) % 3 == 0  # PLINK 2 tests the reference allele of these.
    plink = {"#CHROM": 3, "POS": V.pos, "ID": V.id, "REF": V.a2, "ALT": V.a1}
    plink |= {"A1": V.a2.where(own, V.a1), "TEST": "ADD", "OBS_CT": 50000}
    plink |= {"OR": numpy.exp(numpy.where(own, -beta, beta)), "LOG(OR)_SE": se}
    plink = pandas.DataFrame(plink)
    return {
        "finemap.z": dict(
            rsid=V.id, chromosome="03", position=V.pos, allele1=V.a1, allele2=V.a2, maf=0.2,
            beta=beta, se=se,
        ),
        "ssf.tsv.gz": dict(
            chromosome=3, base_pair_location=V.pos, effect_allele=V.a1, other_allele=V.a2,
            odds_ratio=numpy.exp(beta), standard_error=se, p_value="#NA", rsid="#NA",
        ),
        "plink.tsv": pandas.concat([plink, plink.assign(TEST="AGE", OR=9)]).sort_index(),
        "regenie.txt": dict(
            CHROM=3, GENPOS=V.pos, ID=V.id, ALLELE0=V.a2, ALLELE1=V.a1, N=50000, TEST="ADD",
            BETA=beta, SE=se, EXTRA="NA",
        ),
        "saige.tsv": dict(
            CHR="chr3", POS=V.pos, MarkerID=V.id, Allele1=V.a2, Allele2=V.a1, BETA=beta, SE=se
        ),
    }


@pytest.mark.parametrize("name", formats())
def test_each_format_gives_the_same_answer(tmp_path, plain, name):
    path = tmp_path / name
    pandas.DataFrame(formats()[name]).to_csv(path, sep="\t" if "tsv" in name else " ", index=False)
    swapped = numpy.arange(60) % 2 == 0
    bim = V.assign(a1=V.a2.where(swapped, V.a1), a2=V.a1.where(swapped, V.a2))
    bed = write_bed(tmp_path / "panel.bed", numpy.where(swapped, 2 - X, X)[:, ::-1], bim[::-1])
    numpy.save(tmp_path / "ld.npy", LD.astype("f4"))
    assert_finds(plain, "rs12", "rs41")
    for ld in [bed, "--ld-in-sample"], [tmp_path / "ld.npy"]:
        result = finemap(path, "--n", 50000, "--ld", *ld)
        assert "LD_MISMATCH" not in result["named"]
        assert result["pip"].to_numpy() == pytest.approx(plain["pip"].to_numpy(), abs=0.03)


def write_table(folder, **columns):
    words = write(folder)
    pandas.DataFrame(dict(id=V.id, **columns)).to_csv(words[0], index=False)
    return words


@pytest.mark.parametrize(
    "columns, complaint",
    [
        (dict(BETA=numpy.exp(Z / 50), SE=0.02), "'BETA' looks like odds ratios"),
        (dict(OR=Z / 50, SE=0.02), "'OR' looks like logarithms"),
        (dict(OR=abs(Z) / 50, SE=0.02), "'OR' looks like logarithms"),
        (dict(z=Z, chr=[3] * 40 + [4] * 20), "chromosomes '3' and '4'"),
        (dict(z=Z, flip="yes"), "must hold 0 or 1"),
    ],
    ids=range(5),
)
def test_a_summary_that_is_not_what_it_says_is_refused(tmp_path, columns, complaint):
    assert complaint in sticky("finemap", *write_table(tmp_path, **columns), status=2).stderr


@pytest.mark.parametrize("error", [0.02, 0.5, 30])
def test_flip_is_applied_to_effects_that_are_all_positive(tmp_path, plain, error):
    words = write_table(tmp_path, beta=abs(Z) * error, se=error, flip=1 * (Z < 0))
    result = finemap(*words, "--n", 50000)
    assert list(result["named"]) == ["ALLELES_ALIGNED"]
    assert result["pip"].to_numpy() == pytest.approx(plain["pip"].to_numpy(), abs=0.03)
    refusal = sticky("finemap", words[0], "--ld", write_bed(tmp_path / "p.bed", X), status=2)
    assert "flip is for an LD matrix" in refusal.stderr


def test_a_failed_test_is_dropped(tmp_path):
    remarks = numpy.where(V.id == "rs5", "TEST_FAIL", "NA")
    words = write_table(tmp_path, BETA=numpy.where(V.id == "rs5", 30, Z), SE=1, EXTRA=remarks)
    result = finemap(*words)
    assert result["named"] == {"VARIANTS_DROPPED": ["rs5"]}
    assert_finds(result, "rs12", "rs41")


def test_what_does_not_match_the_panel_is_reported(tmp_path):
    bim, x = V.copy(), X.copy()
    bim.loc[3, ["a1", "a2"]], x[:, 5], x[::9, 12] = ["A", "T"], 1, numpy.nan
    summary = pandas.DataFrame(dict(id=V.id, effect_allele=bim.a1, other_allele=bim.a2, z=Z))
    summary.loc[0, ["effect_allele", "other_allele"]] = ["T", "C"]
    summary.loc[1, "other_allele"], summary.loc[2, "id"], summary.loc[4, "z"] = "A", "gone", None
    pandas.concat([summary, summary[6:7]]).to_csv(tmp_path / "s.csv", index=False)
    result = finemap(tmp_path / "s.csv", "--ld", write_bed(tmp_path / "p.bed", x, bim))
    dropped = {"rs1", "gone", "rs3", "rs4", "rs5", "rs6"}
    assert set(result["named"].pop("VARIANTS_DROPPED")) == dropped
    assert result["named"] == {"ALLELES_ALIGNED": ["rs0"]} and len(result["pip"]) == 55
    assert_finds(result, "rs12", "rs41")


def test_a_sets_coverage_counts_two_members_in_one_draw_once(tmp_path):
    ld = 0.8 + 0.2 * numpy.eye(6)
    z, prior = ld @ [4, 2.5, 0, 0, 0, 0], numpy.full(6, 1 / 3)
    models, chances = enumerate_locus(z, ld, prior)
    found = finemap(*write(tmp_path, z, ld), "--mcse", 0.001)["credible_sets"][0]
    members = [int(name[2:]) for name in found["variants"]]
    assert found["coverage"] == pytest.approx(chances @ models[:, members].any(1), abs=0.015)
    assert chances @ models[:, members[:-1]].any(1) < 0.95


def test_sparse_squared_correlations_get_a_warning(tmp_path):
    kept = numpy.where(abs(LD) > 0.1, LD**2, 0)
    assert "LD_UNSIGNED" in finemap(*write(tmp_path, abs(Z), kept))["named"]


@pytest.mark.parametrize("swap", [False, True])
def test_an_insertion_is_not_matched_to_its_mirror_image(tmp_path, swap):
    bim = V.copy()
    bim.loc[[11, 12], ["pos", "a1", "a2"]] = [[2150, "A", "AT"], [2150, "AT", "A"]]
    summary = dict(chr=3, bp=bim.pos, genpos=0.1, effect_allele=bim.a1, other_allele=bim.a2, z=Z)
    pandas.DataFrame(summary).to_csv(tmp_path / "s.csv", index=False)
    x, bim = (2 - X, bim.assign(a1=bim.a2, a2=bim.a1)) if swap else (X, bim)
    bed = write_bed(tmp_path / "p.bed", x, bim)
    result = finemap(tmp_path / "s.csv", "--ld", bed, "--ld-in-sample")
    assert not result["named"]
    assert_finds(result, "3:2150:A:AT", "3:5100:T:C")


def test_priors_that_say_nothing_are_refused_and_gaps_are_named(tmp_path):
    words = [*write(tmp_path), "--priors", tmp_path / "p.csv"]
    for text, complaint in ("", "no rows"), ("rs1,0\nrs2,0\n", "no prior weight"):
        words[-1].write_text("name,weight\n" + text)
        assert complaint in sticky("finemap", *words, status=2).stderr
    words[-1].write_text("name,weight\n" + "".join(f"rs{j},1\n" for j in range(59)))
    assert finemap(*words)["named"] == {"PRIORS_MISSING": ["rs59"]}


def changed(i, j, value):
    ld = LD.copy()
    ld[i, j] = value
    return ld


@pytest.mark.parametrize(
    "ld, complaint",
    [
        (LD[1:, 1:], "is 59 by 59, but the summary has 60"),
        (LD**2, "squared correlations"),
        (0.4 * LD, "not covariances"),
        (numpy.tril(LD), "must be symmetric"),
        (changed([3, 9], [9, 3], numpy.nan), "'rs3' and 'rs9' is NaN"),
        (numpy.sign(LD), "far from positive"),
    ],
    ids=range(6),
)
def test_a_bad_matrix_is_refused(tmp_path, ld, complaint):
    assert complaint in sticky("finemap", *write(tmp_path, Z, ld), status=2).stderr


def test_the_plot_keeps_names_as_text(tmp_path):
    words = write(tmp_path)
    words[0].write_text(words[0].read_text().replace("rs12", "<b>&rs12"))
    assert "95% credible sets" in sticky("finemap", *words, "--out", tmp_path / "out").stdout
    assert "<b>&rs12" in ElementTree.parse(tmp_path / "out/locus.svg").getroot().itertext()


def test_one_bad_locus_of_a_master_file_does_not_stop_the_rest(server, tmp_path, plain):
    write(tmp_path)
    lines = ["z;ld;snp;n_samples", "none.z;locus.ld;a;500", *["locus.z;locus.ld;b;50000"] * 2]
    (tmp_path / "master").write_text("\n".join([*lines, "short.z;locus.ld"]))
    run = server.sticky("finemap", tmp_path / "master", "--format", "json", status=2)
    bad, good, again, short = json.loads(run.stdout)
    assert "none.z" in bad["error"] and "line 5 has 2 cells" in short["error"]
    assert "2 of 4 loci failed" in run.stderr
    assert good["coordinates"] == again["coordinates"] == plain["coordinates"]
    sticky("finemap", tmp_path / "master", "--locus", 3, "--out", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == [again["locus"]]


def test_regions_cut_up_a_summary(tmp_path):
    pandas.DataFrame(formats()["saige.tsv"]).to_csv(tmp_path / "s.tsv", sep="\t", index=False)
    (tmp_path / "regions").write_text("chrom start end name\n3 0 3900 ../left\nchr3:4000-9000\n")
    words = ["--ld", write_bed(tmp_path / "p.bed", X), "--regions", tmp_path / "regions"]
    found = rows(sticky("finemap", tmp_path / "s.tsv", *words, "--format", "csv").stdout)
    assert [row["locus"] for row in found] == ["_.._left"] * 30 + ["chr3_4000-9000"] * 30


@pytest.mark.parametrize("name", ["locus.xlsx", "locus.dta", "comma.csv", "titled.tsv", "mixed"])
def test_a_summary_may_be_any_table(tmp_path, plain, name):
    frame = pandas.DataFrame(dict(SNP=V.id, CHR=[0] + [3] * 59, BETA=Z / 50, SE=0.02))
    path = tmp_path / name
    if name == "locus.xlsx":
        frame.to_excel(path, index=False)
    elif name == "locus.dta":
        frame.to_stata(path, write_index=False)
    elif name == "comma.csv":
        frame.to_csv(path, sep=";", decimal=",", index=False)
    elif name == "mixed":
        path.write_text(frame.to_csv(sep="\t", index=False).replace("\t", " ", 3))
    else:
        path.write_text("A study\n\n" + frame.to_csv(sep="\t", index=False))
    result = finemap(path, *write(tmp_path)[1:], "--n", 49999.6)
    assert result["pip"].to_numpy() == pytest.approx(plain["pip"].to_numpy(), abs=0.01)


@pytest.mark.parametrize("regions", [False, True])
def test_a_bad_cell_is_named_by_its_line(tmp_path, regions):
    words = write_table(tmp_path, chr=3, pos=V.pos, z=numpy.where(V.id == "rs40", "high", Z))
    (tmp_path / "regions").write_text("3 4000 9000\n")
    words[2:] = [write_bed(tmp_path / "p.bed", X), *["--regions", tmp_path / "regions"] * regions]
    message = sticky("finemap", *words, status=2).stderr
    assert "line 42, column 'z': 'high' is not a number" in message and "--ignore" not in message


def test_the_table_has_each_variants_place_alleles_and_set(tmp_path):
    turned = V.id == "rs12"
    columns = dict(chr="chr3", pos=V.pos, ea=V.a1.mask(turned, V.a2), oa=V.a2.mask(turned, V.a1))
    words = write_table(tmp_path, **columns, z=numpy.where(turned, -Z, Z), flip=1 * turned)
    result = finemap(*words, "--out", tmp_path / "out")
    table = pandas.read_csv(tmp_path / "out/variants.csv")
    assert list(table.name) == list(V.id) and set(table.chromosome) == {3}
    assert list(table.position) == list(V.pos) and list(table.z) == pytest.approx(Z)
    assert list(table.effect_allele + table.other_allele) == list(V.a1 + V.a2)
    assert list(table.inclusion) == pytest.approx(list(result["pip"]))
    listed = [set(each["variants"]) for each in result["credible_sets"]]
    assert [set(table.name[table.set == k]) for k in (1, 2)] == listed
    assert table.set.count() == sum(map(len, listed))


def test_a_lone_signals_bayes_factors_are_wakefields(tmp_path):
    z, prior = numpy.array([7, 6.8, 6.1, 0.3]), numpy.array([1, 3, 2, 1]) * 1e-6
    ld = numpy.array([[1, 0.97, 0.9, 0], [0.97, 1, 0.9, 0], [0.9, 0.9, 1, 0], [0, 0, 0, 1]])
    pandas.DataFrame({"name": V.id[:4], "inclusion": prior}).to_csv(tmp_path / "p.csv", index=False)
    result = finemap(*write(tmp_path, z, ld), "--priors", tmp_path / "p.csv")
    factors = (z**2 * 25 / 26 - numpy.log(26)) / 2
    assert result["lbf_variable"] == [pytest.approx(factors, abs=1e-3)]
    assert result["alpha"] == [pytest.approx(softmax(factors + numpy.log(prior)), abs=1e-4)]


def test_each_signals_alpha_agrees_with_enumeration(tmp_path):
    ld = numpy.kron([[1, 0.3], [0.3, 1]], 0.97 + 0.03 * numpy.eye(3))
    z, prior = ld @ [7, 0, 0, 0, -8, 0] + [0, 0.1, 0, 0, 0, -0.1], numpy.full(6, 1e-3)
    pandas.DataFrame({"name": V.id[:6], "inclusion": prior}).to_csv(tmp_path / "p.csv", index=False)
    result = finemap(*write(tmp_path, z, ld), "--priors", tmp_path / "p.csv")
    models, chances = enumerate_locus(z, ld, prior)
    assert numpy.sum(result["alpha"], axis=0) == pytest.approx(chances @ models, abs=0.02)
    for each, alpha in zip(result["credible_sets"], result["alpha"], strict=True):
        assert sum(alpha[int(name[2:])] for name in each["variants"]) > 0.95


def test_coverage_decides_which_signals_get_a_set(tmp_path):
    z = numpy.array([8, 7.9, 2.9, *[0] * 7])
    ld = numpy.eye(10)
    ld[0, 1] = ld[1, 0] = 0.99
    words = write(tmp_path, z, ld)
    models, chances = enumerate_locus(z, ld, numpy.full(10, 0.2))
    usual, low = finemap(*words), finemap(*words, "--coverage", 0.6)
    assert [each["variants"] for each in usual["credible_sets"]] == [["rs0", "rs1"]]
    assert [each["variants"] for each in low["credible_sets"]] == [["rs0"], ["rs2"]]
    (unsure,) = usual["unsure_signals"]
    assert unsure["variant"] == "rs2" and not low["unsure_signals"]
    assert unsure["probability"] == pytest.approx(chances @ models[:, 2], abs=0.03)
    assert usual["prior_signals"] == pytest.approx(binom.pmf(range(11), 10, 0.2))
    text = sticky("finemap", *words, "--coverage", 0.9).stdout
    assert "90% credible sets" in text and "No set for rs2" in text and "Under the prior" in text
    assert "from 0.5 to 0.999" in sticky("finemap", *words, "--coverage", 95, status=2).stderr
