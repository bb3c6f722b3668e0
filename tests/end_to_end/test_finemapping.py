"""Fine-mapping, from the field's files to credible sets."""

import json
from xml.etree import ElementTree

import numpy
import pandas
import pytest
from genetics import enumerate_locus, genotypes, scores, variants, write_bed
from harness import rows, sticky

X = genotypes(2001, 60, 1)
Z, LD = scores(X, {12: 9, 41: -7}, 2)
V = variants(60)


def write(folder, z=Z, ld=LD, digits="%.8g"):
    summary = pandas.DataFrame({"id": variants(len(z)).id, "z": z})
    summary.to_csv(folder / "locus.z", sep=" ", index=False, na_rep="NA")
    numpy.savetxt(folder / "locus.ld", ld, digits)
    return [folder / "locus.z", "--ld", folder / "locus.ld"]


def finemap(*words):
    result = json.loads(sticky("finemap", *words, "--format", "json").stdout)
    assert result["converged"], result["warnings"]
    result["pip"] = pandas.DataFrame(result["coordinates"]).set_index("name").inclusion
    result["named"] = {}
    for warning in result["warnings"]:
        result["named"].setdefault(warning["code"], []).extend(warning["names"])
    return result


def assert_finds(result, *causal):
    sets = [set(each["variants"]) for each in result["credible_sets"]]
    assert len(sets) == len(causal) and all(any(name in each for each in sets) for name in causal)
    assert set(result["pip"][result["pip"] > 0.9].index) <= set(causal)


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
        (dict(BETA=numpy.exp(Z / 50), SE=0.02), "'beta' looks like odds ratios"),
        (dict(OR=Z / 50, SE=0.02), "'or' looks like logarithms"),
        (dict(OR=abs(Z) / 50, SE=0.02), "'or' looks like logarithms"),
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


def test_a_small_panel_makes_no_false_signal_beside_a_strong_one(tmp_path):
    study, panel = genotypes(20000, 300, 1), genotypes(200, 300, 2)
    z, _ = scores(study, {112: 40, 241: 25}, 3)
    words = write(tmp_path, z, numpy.corrcoef(panel.T))
    told, untold = finemap(*words, "--ld-samples", 200), finemap(*words)
    assert not told["named"] and "LD_MISMATCH" in untold["named"]
    for result in told, untold:
        assert_finds(result, "rs112", "rs241")


def test_a_flipped_variant_is_named_and_not_called(tmp_path):
    partner = numpy.argsort(-abs(LD[12]))[1]
    result = finemap(*write(tmp_path, numpy.where(numpy.arange(60) == partner, -Z, Z)))
    assert result["named"] == {"LD_MISMATCH": [f"rs{partner}"]}
    assert_finds(result, "rs12", "rs41")


def test_opposite_signals_are_not_taken_for_a_flip(tmp_path):
    one, other = numpy.unravel_index(numpy.argmin(abs(LD - 0.65)), LD.shape)
    z, _ = scores(X, {one: 30, other: -28}, 2)
    assert z[one] * z[other] < -60
    result = finemap(*write(tmp_path, z))
    assert not result["named"]
    assert_finds(result, f"rs{one}", f"rs{other}")


def test_a_lone_pair_with_opposite_effects_is_kept_if_the_ld_is_vouched_for(tmp_path):
    words = write(tmp_path, numpy.array([9, -6.0]), numpy.array([[1, 0.65], [0.65, 1]]))
    assert finemap(*words)["pip"]["rs1"] < 0.9
    result = finemap(*words, "--ld-in-sample")
    assert result["named"] == {"LD_MISMATCH": ["rs1"]}
    assert result["pip"].min() > 0.99


@pytest.mark.parametrize("flags", [[], ["--ld-samples", 8000]])
@pytest.mark.parametrize("cohorts", [1, 60])
def test_variants_of_fewer_people_are_no_signals(tmp_path, cohorts, flags):
    x, random = genotypes(8000, 60, 1), numpy.random.default_rng(5)
    y = 0.35 * x[:, 12] + random.normal(size=8000)
    missing = random.random((cohorts, 8000)) < 0.5
    table = []
    for j in range(60):
        have = ~missing[j % cohorts] | (j % 2 == 0)
        r = numpy.corrcoef(x[have, j], y[have])[0, 1]
        table.append((f"rs{j}", r * ((have.sum() - 2) / (1 - r * r)) ** 0.5, have.sum()))
    words = write(tmp_path, Z, numpy.corrcoef(x.T))
    pandas.DataFrame(table, columns=["id", "z", "N"]).to_csv(words[0], index=False)
    result = finemap(*words, *flags)
    assert list(result["named"]) == ["UNEVEN_SAMPLES"]
    assert_finds(result, "rs12")


def test_uneven_samples_agree_with_enumeration(tmp_path):
    z, ld = scores(X[:, :13], {1: 5, 9: 3}, 3)
    share = numpy.resize([1, 0.5, 0.8], 13)
    words = write(tmp_path, z, ld)
    pandas.DataFrame(dict(id=V.id[:13], z=z, N=1e9 * share)).to_csv(words[0], index=False)
    result = finemap(*words, "--mcse", 0.001)
    sd = (1 / share - 1) ** 0.5
    solved = numpy.linalg.solve(ld * (1 + numpy.outer(sd, sd)) + numpy.diag(sd**2), ld)
    linear, slab = z / share**0.5 @ solved, max(5, 0.7 * abs(z).max())
    models, chances = enumerate_locus(linear, ld @ solved, numpy.full(13, 2 / 13), slab)
    for found, exact in zip(result["coordinates"], chances @ models, strict=True):
        assert abs(found["inclusion"] - exact) < 4.5 * found["mcse"] + 1e-4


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
    for text, complaint in ("", "has no rows"), ("rs1,0\nrs2,0\n", "no prior weight"):
        words[-1].write_text("name,weight\n" + text)
        assert complaint in sticky("finemap", *words, status=2).stderr
    words[-1].write_text("name,weight\n" + "".join(f"rs{j},1\n" for j in range(59)))
    assert finemap(*words)["named"] == {"PRIORS_MISSING": ["rs59"]}


def test_rounding_and_a_variant_of_nans_are_repaired(tmp_path):
    z, ld = scores(genotypes(150, 300, 1), {112: 12}, 3)
    ld[7], ld[:, 7] = numpy.nan, numpy.nan
    result = finemap(*write(tmp_path, z, ld, "%.2f"))
    assert result["named"] == {"VARIANTS_DROPPED": ["rs7"], "LD_REPAIRED": []}
    assert_finds(result, "rs112")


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
