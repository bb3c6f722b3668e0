"""Z-scores that stray from the LD. The formulas are those of docs/fine-mapping-model.md."""

import numpy
import pandas
import pytest
from genetics import enumerate_locus, genotypes, scores, variants, write_bed
from locus_files import LD, V, X, Z, assert_finds, finemap, write


def assert_enumerates(result, z, ld, covariance):
    solved = numpy.linalg.solve(covariance, ld)
    slab, prior = max(5, 0.7 * abs(z).max()), numpy.full(len(z), 2 / len(z))
    models, chances = enumerate_locus(z @ solved, ld @ solved, prior, slab)
    for found, exact in zip(result["coordinates"], chances @ models, strict=True):
        assert abs(found["inclusion"] - exact) < 4.5 * found["mcse"] + 1e-4


def pearson_filon(ld, lead):
    x, y = ld[:, [lead]], ld[[lead]]
    return ld * (1 - x**2 - y**2) - x * y * (1 - x**2 - y**2 - ld**2) / 2


def panel_model(z, ld, leads, kappa):
    """The corrected R, and the covariance."""
    solve = numpy.linalg.inv(ld[leads][:, leads])
    given, effects = ld[:, leads], solve @ z[leads]
    strengths = z[leads] @ effects * effects**2 / (effects @ effects)
    residual, left = z - given @ effects, ld - given @ solve @ given.T
    own = left.diagonal().clip(1e-12)
    t, u = kappa * (1 - given**2) @ strengths, 2 * kappa * given**2 @ strengths
    c = own + 3 * kappa
    whole = c * (1 + t + u)
    degrees = 12 * (whole / (c * (t + u))) ** 2
    kept = ((whole - c * u) * degrees * numpy.log1p(residual**2 / whole / degrees)) ** 0.5
    way = effects * given**2
    moved = given + way * ((residual - numpy.sign(residual) * kept) / (way @ effects))[:, None]
    explained = moved @ solve @ moved.T
    rest = 1 - explained.diagonal()
    scales, gains = (rest / own).clip(0, 1) ** 0.5, (rest - own).clip(0) ** 0.5
    ld = explained + numpy.outer(scales, scales) * left + numpy.outer(gains, gains) * ld**27
    panel = sum(size * pearson_filon(ld, lead) for lead, size in zip(leads, strengths))
    return ld, ld + kappa * panel + numpy.diag(own * (3 * kappa + t / 2) + 1e-5)


def test_the_covariance_of_correlations_is_that_of_simulated_panels():
    ld = numpy.array([[1, 0.9, -0.5], [0.9, 1, -0.3], [-0.5, -0.3, 1]])
    x = numpy.random.default_rng(1).multivariate_normal([0] * 3, ld, (4000, 500))
    found = numpy.cov([numpy.corrcoef(panel.T)[0] for panel in x], rowvar=False)
    assert 500 * found == pytest.approx(pearson_filon(ld, 0), rel=0.12, abs=1e-9)


@pytest.mark.parametrize("effects, leads", [({1: 14, 9: 4}, [1]), ({1: 20, 9: -12}, [1, 8])])
def test_a_panel_agrees_with_enumeration(tmp_path, effects, leads):
    z, _ = scores(X[:, :13], effects, 3)
    ld = numpy.corrcoef(genotypes(100, 60, 2)[:, :13].T)
    result = finemap(*write(tmp_path, z, ld), "--ld-samples", 100, "--mcse", 0.001)
    assert not result["warnings"] and result["locus_error"]["ld_samples"] == pytest.approx(100)
    assert_enumerates(result, z, *panel_model(z, ld, leads, 1 / 100))


def test_a_polygenic_locus_agrees_with_enumeration(tmp_path):
    z, ld = scores(X[:, :52:4], dict(enumerate([1.5, -2, 2, 1.5, -2.5, 2, 0, -1.5, 2.5, 1])), 3)
    result = finemap(*write(tmp_path, z, ld), "--polygenic", "--mcse", 0.001)
    sd = result["locus_error"]["polygenic_sd"]
    assert sd > 1
    assert_enumerates(result, z, ld, ld + sd**2 * ld @ ld)


def test_a_polygenic_background_is_learnt_and_makes_no_signal(tmp_path):
    effects = numpy.random.default_rng(1).normal(0, 0.7, 240)
    z, ld = scores(genotypes(2000, 240, 1), dict(enumerate(effects)) | {112: 25}, 2)
    assert sum(finemap(*write(tmp_path, z, ld))["signals"][:2]) < 0.05
    result = finemap(*write(tmp_path, z, ld), "--polygenic")
    assert result["signals"][1] > 0.5
    assert result["locus_error"]["polygenic_sd"] == pytest.approx(0.7, rel=0.3)
    assert_finds(result, "rs112")


def test_noise_is_learnt_and_makes_no_signal(tmp_path):
    noise = 0.5
    z, ld = scores(genotypes(150, 240, 1), {}, 2)
    z += numpy.random.default_rng(3).normal(0, noise, 240)
    result = finemap(*write(tmp_path, z, ld))
    # The slack and the assumed panel take 0.03 of the variance, and strays some of the rest.
    assert 0.7 * noise < (result["locus_error"]["noise_sd"] ** 2 + 0.03) ** 0.5 < 1.1 * noise
    assert result["named"] == {"LD_MISMATCH": []}
    assert_finds(result)


def test_a_stray_agrees_with_enumeration(tmp_path):
    z, ld = scores(X[:, :13], {1: 7, 9: 3}, 3)
    stray = numpy.argsort(-abs(ld[1]))[1]
    z[stray] *= -1
    result = finemap(*write(tmp_path, z, ld), "--mcse", 0.001)
    assert list(numpy.flatnonzero(numpy.array(result["stray"]) > 0.05)) == [stray]
    lenient = ld + 1e-3 * numpy.eye(13) + 25 * (2 / 13 * ld @ ld + numpy.outer(ld[1], ld[1]))
    precision = numpy.linalg.inv(lenient)[stray]
    excess = (precision @ z / precision[stray]) ** 2 + 1 / precision[stray]
    assert_enumerates(result, z, ld, ld + numpy.diag(excess * (numpy.arange(13) == stray)))


def test_twins_that_share_a_fault_do_not_vouch_for_each_other(tmp_path):
    partner = numpy.argsort(-abs(LD[12]))[2]
    order = [*range(60), *[partner] * 4]
    z = Z[order] * numpy.where(numpy.arange(64) > 60, 0.3, 1)
    result = finemap(*write(tmp_path, z, LD[order][:, order]))
    assert result["named"] == {"LD_MISMATCH": ["rs61", "rs62", "rs63"]}
    assert_finds(result, "rs12", "rs41")


@pytest.mark.parametrize("seed", range(8))
def test_sound_loci_are_accused_of_nothing(tmp_path, seed):
    random = numpy.random.default_rng(seed)
    effects = dict(zip(random.choice(300, 3, replace=False), [40, *random.normal(0, 8, 2)]))
    z, ld = scores(genotypes(5000, 300, seed), effects, seed)
    own = finemap(*write(tmp_path, z, ld))
    assert own["locus_error"].keys() == {"noise_sd", "strays"}
    assert own["locus_error"]["noise_sd"] == 0 and not own["named"]
    panel = numpy.corrcoef(genotypes(500, 300, 100 + seed).T)
    assert not finemap(*write(tmp_path, z, panel), "--ld-samples", 500)["named"]


def test_close_partners_with_opposite_effects_are_kept_if_the_ld_is_vouched_for(tmp_path):
    one, other = numpy.unravel_index(numpy.argmin(abs(LD[:13, :13] - 0.93)), (13, 13))
    z, ld = scores(X[:, :13], {one: 30, other: -30}, 2)
    assert "LD_MISMATCH" in finemap(*write(tmp_path, z, ld))["named"]
    result = finemap(*write(tmp_path, z, ld), "--ld-in-sample", "--mcse", 0.001)
    assert "opposite effects" in result["warnings"][0]["message"]
    assert_enumerates(result, z, ld, ld)


def test_a_polygenic_background_does_not_take_up_a_lone_signal(tmp_path):
    assert_finds(finemap(*write(tmp_path, numpy.array([9.0]), numpy.eye(1)), "--polygenic"), "rs0")


def test_standard_errors_are_not_held_against_scores_that_fit(tmp_path):
    """As with imputed dosages, whose variance is less than their frequencies say."""
    error = numpy.where(numpy.arange(60) % 4 == 0, 2, 1) / X.std(axis=0)
    words = write(tmp_path)
    table = pandas.DataFrame(dict(id=V.id, beta=Z * error, se=error, eaf=X.mean(axis=0) / 2))
    table.to_csv(words[0], index=False)
    assert not finemap(*words)["named"]
    assert "UNEVEN_SAMPLES" in finemap(*words, "--ld-samples", 2000)["named"]


def uneven_locus():
    """A fifth of the variants are tested in a fifth of the people."""
    x, random = genotypes(10000, 200, 1), numpy.random.default_rng(4)
    y = 0.2 * x[:, 112] + random.normal(size=10000)
    few = (random.random(200) < 0.2) & (numpy.arange(200) != 112)
    table = []
    for j in range(200):
        own = x[: 2000 if few[j] else None, j]
        beta = numpy.polyfit(own, y[: len(own)], 1)[0]
        table.append((f"rs{j}", beta, 1 / own.std() / len(own) ** 0.5, own.mean() / 2))
    return pandas.DataFrame(table, columns=["id", "beta", "se", "eaf"]), numpy.corrcoef(x.T), few


@pytest.mark.parametrize("kind", ["frequencies", "none", "made up", "standardised"])
def test_uneven_samples_with_no_column_make_no_signal(tmp_path, kind):
    table, ld, few = uneven_locus()
    words = write(tmp_path, table.beta, ld)
    changed = {
        "none": table.drop(columns="eaf"),
        "made up": table.assign(eaf=0.3),
        "standardised": table.assign(beta=table.beta / table.se, se=1, eaf=table.eaf**3),
    }
    changed.get(kind, table).to_csv(words[0], index=False)
    result = finemap(*words)
    assert_finds(result, "rs112")
    assert list(result["named"]) == ["UNEVEN_SAMPLES" if kind == "frequencies" else "LD_MISMATCH"]
    assert set(*result["named"].values()) <= set(table.id[few])


def test_a_signal_at_the_cut_of_a_long_locus_counts_once(tmp_path):
    x, panel = genotypes(3000, 1500, 1), genotypes(400, 1500, 2)
    z, _ = scores(x, {748: 20, 1200: -14}, 3)
    result = finemap(*write(tmp_path, z, numpy.corrcoef(panel.T)), "--ld-samples", 400)
    assert not result["named"]
    assert_finds(result, "rs748", "rs1200")


def test_far_variants_do_not_choose_among_a_leads_partners(tmp_path):
    x, panel = genotypes(2000, 4500, 1), genotypes(500, 4500, 2)
    twin = 100 + int(numpy.argmax(abs(numpy.corrcoef(x[:, 100:200].T).diagonal(1))))
    z, _ = scores(x, {twin: 9, 4000: 30}, 3)
    z[twin + 1] = abs(z[twin]) * numpy.sign(z[twin + 1])
    bed = write_bed(tmp_path / "panel.bed", panel)
    table = variants(4500).assign(z=z)
    found = []
    for kept in table, table.iloc[numpy.r_[:300, 3900:4100]]:
        kept.to_csv(tmp_path / "s.csv", index=False)
        found.append(finemap(tmp_path / "s.csv", "--ld", bed, "--mcse", 0.01)["pip"][f"rs{twin}"])
    assert found[0] == pytest.approx(found[1], abs=0.2)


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


def test_rounding_and_a_variant_of_nans_are_repaired(tmp_path):
    z, ld = scores(genotypes(150, 300, 1), {112: 12}, 3)
    ld[7], ld[:, 7] = numpy.nan, numpy.nan
    result = finemap(*write(tmp_path, z, ld, "%.2f"))
    assert result["named"] == {"VARIANTS_DROPPED": ["rs7"], "LD_REPAIRED": []}
    assert_finds(result, "rs112")
