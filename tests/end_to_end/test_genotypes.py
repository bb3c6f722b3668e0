"""A regression on a PLINK .bed file is that on the same counts in a table."""

import numpy
import pandas
import pytest
from genetics import genotypes, variants, write_bed
from harness import rows, sticky
from test_densities import assert_same


def study(folder, people, count):
    random = numpy.random.default_rng(1)
    x = genotypes(people, count, 1)
    age = 50 + 5 * x[:, 3] + random.normal(0, 9, people)
    y = 0.6 * x[:, 2] - 0.4 * x[:, 7] + 0.05 * (age - 50) + random.normal(size=people)
    x[random.random(x.shape) < 0.03], x[:, 5], y[::11] = numpy.nan, 1, numpy.nan
    others = pandas.DataFrame({"IID": [f"p{k}" for k in range(people)], "age": age, "w": age / 50})
    others = others.assign(site=random.choice(["n", "s", "e"], people), case=1 + (y > 0.3))
    shuffled = others.sample(frac=1, random_state=1)
    shuffled.insert(0, "#FID", shuffled.IID)
    shuffled.to_csv(folder / "more.tsv", sep="\t", index=False)
    bed = write_bed(folder / "g.bed", x, phenotype=numpy.nan_to_num(y, nan=-9))
    return bed, others.assign(PHENOTYPE=y), pandas.DataFrame(x, columns=variants(count).id)


@pytest.mark.parametrize(
    "people, count, flags, columns",
    [
        (203, 12, "", "PHENOTYPE"),
        (101, 2100, "--adjust age,site", "age site PHENOTYPE"),
        (4302, 12, "--adjust age --slab g", "age PHENOTYPE"),
        (203, 12, "--weights w", "w PHENOTYPE"),
        (203, 12, "--response case --family logistic --event 2 --adjust age", "age case"),
    ],
)
def test_calls_give_the_posterior_of_their_counts(tmp_path, people, count, flags, columns):
    bed, others, x = study(tmp_path, people, count)
    others = others[columns.split()].dropna()
    x = x.loc[others.index]
    others.join(x.fillna(x.mean())).to_csv(tmp_path / "t.csv", index=False)
    words = [*flags.split(), "--format", "csv", "--mcse", 0.01]
    packed = rows(sticky("fit", bed, "--phenotypes", tmp_path / "more.tsv", *words).stdout)
    words += [] if "--response" in flags else ["--response", "PHENOTYPE"]
    plain = rows(sticky("fit", tmp_path / "t.csv", *words).stdout)
    assert_same(packed[:20], plain[:20])
    for a, b in zip(packed[:20], plain):
        if float(b["inclusion"]) > 0.5:
            assert abs(float(a["mean"]) - float(b["mean"])) < 0.2 * float(b["sd"])


def test_a_fit_predicts_for_other_genotypes(tmp_path):
    bed, others, _ = study(tmp_path, 400, 12)
    sticky("fit", bed, "--formula", "PHENOTYPE ~ rs2 * rs7 + I(rs3 > 0)", "--out", tmp_path / "fit")
    run = sticky("predict", tmp_path / "fit", bed, "--format", "csv", "--drop-incomplete")
    found = pandas.Series([float(row["mean"] or "nan") for row in rows(run.stdout)])
    assert found.corr(others.PHENOTYPE) > 0.2


@pytest.mark.parametrize("flags", [[], ["--formula", "PHENOTYPE ~ rs2 + I(rs7 > 0) + factor(rs3)"]])
def test_a_prediction_counts_the_alleles_that_the_fit_did(tmp_path, flags):
    bed, _, x = study(tmp_path, 400, 12)
    sticky("fit", bed, *flags, "--out", tmp_path / "fit")
    bim, words = variants(12), ["predict", tmp_path / "fit", "--drop-incomplete"]
    other = write_bed(tmp_path / "new.bed", 2 - x.to_numpy(), bim.assign(a1=bim.a2, a2=bim.a1))
    assert sticky(*words, other).stdout == sticky(*words, bed).stdout
    bim.loc[2, "a1"] = "C"
    write_bed(other, x.to_numpy(), bim)
    assert "'rs2' has the alleles 'C/T'" in sticky(*words, other, status=2).stderr


@pytest.mark.parametrize("fitted, swapped", [("Dd", "dD"), ("Aa", "aA"), ("AG", "ga")])
def test_case_matters_only_where_it_tells_two_alleles_apart(tmp_path, fitted, swapped):
    _, others, x = study(tmp_path, 400, 12)
    bim = variants(12).assign(a1=fitted[0], a2=fitted[1])
    bed = write_bed(tmp_path / "g.bed", x.to_numpy(), bim, others.PHENOTYPE.fillna(-9))
    sticky("fit", bed, "--out", tmp_path / "fit")
    bim = bim.assign(a1=swapped[0], a2=swapped[1])
    other = write_bed(tmp_path / "new.bed", 2 - x.to_numpy(), bim)
    words = ["predict", tmp_path / "fit"]
    assert sticky(*words, other).stdout == sticky(*words, bed).stdout


def test_people_are_joined_by_family_and_none_is_missing(tmp_path):
    bed, others, _ = study(tmp_path, 200, 12)
    table, fam = tmp_path / "more.csv", bed.with_suffix(".fam")

    def fit(people, status=0):
        people.sample(frac=1, random_state=1).to_csv(table, index=False)
        flags = ["--adjust", "age,site", "--missing-values", 3, "--format", "csv", "--mcse", 0.01]
        return sticky("fit", bed, "--phenotypes", table, *flags, status=status)

    others = others[["IID", "age", "site"]]
    expected = fit(others[9:]).stdout
    others = others.assign(site=["NONE"] * 9 + list(others.site[9:]))
    run = fit(others.assign(FID=0))
    assert run.stdout == expected and "by IID alone" in run.stderr
    others = others.assign(FID=others.index // 4, IID=others.index % 4)
    lines = pandas.read_csv(fam, sep="\t", header=None, dtype=str)
    lines[0], lines[1] = others.FID, others.IID
    lines.to_csv(fam, sep="\t", header=False, index=False)
    assert fit(others).stdout == fit(others.rename(columns={"FID": "#FID"})).stdout == expected
    assert "twice in the family '0'" in fit(others.assign(FID=0), 2).stderr
    assert "starts with '0 0'" in fit(others.assign(FID=others.FID + 100), 2).stderr
    assert "needs a column FID" in fit(others[:4].drop(columns="FID"), 2).stderr


def test_a_joined_status_of_zero_is_missing_but_a_count_is_not(tmp_path):
    bed, others, _ = study(tmp_path, 200, 12)
    others.loc[:29, "case"] = 0
    others.to_csv(tmp_path / "more.csv", index=False)
    words = ["fit", bed, "--phenotypes", tmp_path / "more.csv", "--response", "case", "--family"]
    for family, dropped in ("logistic", True), ("poisson", False):
        assert ("ROWS_DROPPED" in sticky(*words, family, "--format", "json").stdout) == dropped


def test_files_that_do_not_belong_together_are_refused(tmp_path):
    bed, _, _ = study(tmp_path, 40, 12)
    whole = bed.read_bytes()
    for content, complaint in (whole[:-1], "12 variants of its .bim"), (whole[1:], "--make-bed"):
        bed.write_bytes(content)
        assert complaint in sticky("fit", bed, status=2).stderr
