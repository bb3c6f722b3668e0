#include "client/output/result.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/output/joint.h"
#include "client/output/json.h"
#include "client/output/locus.h"
#include "client/output/terms.h"
#include "client/output/text.h"
#include "client/status.h"

namespace sticky::output {
namespace {

constexpr int kTopModels = 3;
constexpr int kMostBaselines = 20;

struct ResultStream {
  absl::Status Read(const client::Reader<v1::Result>& reader) {
    return client.StreamResult(
        job.id(),
        [&](const v1::Result& chunk) {
          if (head.job_id().empty()) {
            head = chunk;
            head.clear_coordinates();
          }
          joint.MergeFrom(chunk.joint());
          locus.MergeFrom(chunk.locus());
          head.mutable_single_effects()->MergeFrom(chunk.single_effects());
          head.mutable_baselines()->MergeFrom(chunk.baselines());
          terms.insert(terms.end(), chunk.terms().begin(), chunk.terms().end());
          return reader(chunk);
        },
        wanted);
  }

  const client::Client& client;
  const v1::Job& job;
  const v1::JointRequest* wanted;
  v1::Result head = {};
  v1::Joint joint = {};
  v1::LocusResult locus = {};
  std::vector<v1::Term> terms = {};
};

absl::Status PrintCsv(ResultStream& stream, std::ostream& out) {
  std::string text = "name,inclusion,mcse,mean,sd,q05,q50,q95,ess,rhat\n";
  return stream.Read([&](const v1::Result& chunk) {
    for (const v1::Coordinate& c : chunk.coordinates()) {
      text += CsvText(c.name());
      AppendNumbers(
          {c.inclusion(), c.mcse(), c.mean(), c.sd(), c.q05(), c.q50(), c.q95(), c.ess(), c.rhat()},
          text);
      text += '\n';
    }
    out << text;
    text.clear();
    return out.good();
  });
}

absl::Status PrintJson(ResultStream& stream, std::ostream& out) {
  bool first = true;
  client::Grids grids;
  CLIENT_RETURN_IF_ERROR(stream.Read([&](const v1::Result& chunk) {
    if (first) {
      const std::string text = ToJson(stream.head);
      out << R"({"format_version":1,)" << text.substr(1, text.rfind(R"("coordinates":[)") - 1)
          << R"("coordinates":[)";
    }
    for (v1::Coordinate coordinate : chunk.coordinates()) {
      coordinate.clear_always();  // The keys are the columns of the CSV format.
      out << (std::exchange(first, false) ? "\n" : ",\n") << ToJson(coordinate);
    }
    client::JoinGrids(chunk, grids);
    return out.good();
  }));
  out << "\n],\"grids\":[";
  for (v1::Grid& grid : grids) {
    const auto values = std::move(*grid.mutable_values());
    grid.clear_values();
    const std::string head = ToJson(grid);  // It ends with the empty values: []}
    out << (&grid == &grids[0] ? "\n" : ",\n") << head.substr(0, head.size() - 2);
    for (int k = 0; k < values.size(); ++k) out << (k == 0 ? "" : ",") << Exact(values[k]);
    out << "]}";
  }
  out << "]";
  for (const v1::Term& term : stream.terms)
    out << (&term == stream.terms.data() ? ",\n\"terms\":[\n" : ",\n") << ToJson(term);
  if (!stream.terms.empty()) out << "\n]";
  if (!stream.head.baselines().empty())
    out << ",\n\"baselines\":" << ToJsonList(stream.head.baselines());
  if (!stream.head.parameters().empty())
    out << ",\n\"parameters\":" << ToJsonList(stream.head.parameters());
  if (!stream.locus.signals().empty()) out << LocusJson(stream.locus, stream.head);
  if (stream.joint.has_median_model()) out << ",\n\"joint\":" << ToJson(stream.joint);
  out << "}\n";
  return absl::OkStatus();
}

Row TableRow(const v1::Coordinate& c) {
  return {c.name(),
          absl::StrFormat("%.3f", c.inclusion()),
          c.always() ? "always" : absl::StrFormat("%.4f", c.mcse()),
          Rounded(c.mean(), c.sd()),
          Rounded(c.sd()),
          Rounded(c.q05(), c.sd()),
          Rounded(c.q95(), c.sd()),
          Count(c.ess()),
          absl::StrFormat("%.3f", c.rhat())};
}

std::string ParametersText(const v1::Result& result) {
  if (result.parameters().empty()) return "";
  std::vector<Row> rows = {{"parameter", "mean", "sd", "5%", "95%", "ess", "rhat"}};
  for (const v1::Parameter& p : result.parameters()) {
    rows.push_back({p.name(), Rounded(p.mean(), p.sd()), Rounded(p.sd()), Rounded(p.q05(), p.sd()),
                    Rounded(p.q95(), p.sd()), Count(p.ess()), absl::StrFormat("%.3f", p.rhat())});
  }
  return Aligned(rows, 1) + '\n';
}

std::string Verdict(const v1::Result& result, bool cancelled) {
  const v1::Work& work = result.work();
  return absl::StrFormat(
      "%s: largest MCSE %.2g, largest R-hat %.3f.\n%d chain%s, %s events, %.2f s%s.\n",
      result.converged() ? "Converged" : "Did not converge", result.progress().max_mcse(),
      result.progress().max_rhat(), result.spec().chains(), result.spec().chains() == 1 ? "" : "s",
      Count(static_cast<double>(work.reflections() + work.freezes() + work.thaws() + work.jumps())),
      result.progress().elapsed_seconds(), cancelled ? ", then cancelled" : "");
}

constexpr const char* kIntercept = "(intercept)";

absl::Status PrintTable(ResultStream& stream, std::ostream& out) {
  std::vector<v1::Coordinate> kept;
  size_t count = 0;
  size_t variables = 0;  // These three leave out the intercept.
  size_t likely = 0;
  double size = 0;
  bool names_differ = false;  // Whether any is an indicator or an interaction.
  CLIENT_RETURN_IF_ERROR(stream.Read([&](const v1::Result& chunk) {
    const auto rank = [](const v1::Coordinate& c) {
      // Those that are always in are no news.
      return std::pair(c.always() ? 1 : -std::round(1000 * c.inclusion()),
                       c.sd() > 0 ? -std::abs(c.mean()) / c.sd() : 0);
    };
    for (const v1::Coordinate& c : chunk.coordinates()) {
      if (c.name() != kIntercept) {
        ++variables;
        names_differ = names_differ || c.name().find_first_of("=:") != std::string::npos;
        size += c.inclusion();
        likely += c.inclusion() > 0.5 ? 1 : 0;
      }
      if (++count > kLongestTable + 1 && rank(c) >= rank(kept.back())) continue;
      kept.push_back(c);
      if (count <= kLongestTable) continue;
      std::ranges::stable_sort(kept, {}, rank);
      kept.resize(kTopRows);
    }
    return true;
  }));
  std::vector<Row> rows = {
      {"variable", "inclusion", "mcse", "mean", "sd", "5%", "95%", "ess", "rhat"}};
  for (const v1::Coordinate& coordinate : kept) rows.push_back(TableRow(coordinate));
  const bool lead = stream.terms.size() != variables || names_differ;
  const std::string terms = TermsText(stream.terms);
  out << (lead ? terms : "") << Aligned(rows, 1) << '\n'
      << (lead ? "" : terms) << ParametersText(stream.head);
  if (const std::string notes = CodingNotes(stream.head); !notes.empty()) out << notes << '\n';
  if (count > kLongestTable) {
    out << absl::StrFormat(
        "These are the %d likeliest of %d variables; --format csv prints them all.\n"
        "%d have inclusion above 0.5, and the expected model size is %.1f.\n",
        std::ranges::count_if(kept, [](const auto& c) { return c.name() != kIntercept; }),
        variables, likely, size);
  }
  if (count > kLongestTable && (stream.joint.has_median_model() || !stream.locus.signals().empty()))
    out << '\n';
  out << JointText(stream.joint) << LocusText(stream.locus)
      << Verdict(stream.head, stream.job.state() == v1::Job::CANCELLED);
  return absl::OkStatus();
}

}  // namespace

std::string EventLine(const v1::ResponseEvent& event) {
  if (event.label().empty()) return "";
  return absl::StrFormat("The event is %s = %s: a positive effect makes it likelier.\n",
                         Printable(event.response()), Printable(event.label()));
}

std::string CodingNotes(const v1::Result& result) {
  std::string text;
  for (int k = 0; k < std::min(result.baselines_size(), kMostBaselines); ++k) {
    const v1::Baseline& baseline = result.baselines(k);
    absl::StrAppend(&text, k == 0 ? "Effects are measured from the baseline " : ", ",
                    Printable(baseline.column()), " = ", Printable(baseline.level()));
  }
  if (result.baselines_size() > kMostBaselines) text += ", and more that --format json lists";
  return text + (text.empty() ? "" : ".\n") + EventLine(result.event());
}

absl::StatusOr<v1::Result> PrintDigest(
    const client::Client& client, const v1::Job& job, Format format,
    const std::function<absl::Status(const client::Grids&)>& digest, std::ostream& out) {
  ResultStream stream{client, job, nullptr};
  client::Grids grids;
  CLIENT_RETURN_IF_ERROR(stream.Read([&](const v1::Result& chunk) {
    client::JoinGrids(chunk, grids);
    return true;
  }));
  CLIENT_RETURN_IF_ERROR(digest(grids));
  if (format == Format::kTable) out << Verdict(stream.head, job.state() == v1::Job::CANCELLED);
  return stream.head;
}

absl::StatusOr<v1::Result> PrintResult(const client::Client& client, const v1::Job& job,
                                       Format format, v1::JointRequest joint, std::ostream& out) {
  if (format == Format::kTable && !joint.has_top_models()) joint.set_top_models(kTopModels);
  ResultStream stream{client, job, format == Format::kCsv ? nullptr : &joint};
  const auto print =
      format == Format::kCsv ? PrintCsv : (format == Format::kJson ? PrintJson : PrintTable);
  CLIENT_RETURN_IF_ERROR(print(stream, out));
  return stream.head;
}

}  // namespace sticky::output
