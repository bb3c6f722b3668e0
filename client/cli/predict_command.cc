#include <filesystem>
#include <iostream>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/commands.h"
#include "client/output/files.h"
#include "client/output/json.h"
#include "client/output/text.h"
#include "client/prediction.h"
#include "client/status.h"
#include "client/tables/files.h"
#include "client/tables/names.h"
#include "client/tables/text_file.h"
#include "google/protobuf/util/json_util.h"

namespace sticky::cli {
namespace {

absl::StatusOr<v1::Posterior> ReadPosterior(const std::string& folder) {
  const std::string path = folder + "/" + output::kPosteriorFile;
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    return client::BadInput("there is no ", path,
                            "; give a folder that 'sticky fit --out' wrote, or a job's id");
  }
  CLIENT_ASSIGN_OR_RETURN(text, client::ReadText(path));
  v1::Posterior posterior;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;  // A later format is then refused by its number.
  const auto parsed = google::protobuf::util::JsonStringToMessage(text, &posterior, lenient);
  if (!parsed.ok()) return client::BadInput(path, " is damaged: ", std::string(parsed.message()));
  return posterior;
}

// With the columns that the fit used, spelled as it had them, and a first column of row names.
absl::StatusOr<v1::Table> ReadRows(const Options& options, const v1::Posterior& posterior) {
  auto columns = posterior.terms();
  columns.MergeFrom(posterior.inputs());
  client::TableHints hints = options.hints;
  std::vector<std::string>& wanted = hints.only.emplace();
  hints.text = {""};
  for (const v1::Posterior::Term& term : columns) {
    wanted.push_back(term.column());
    if (!term.alleles().empty()) hints.alleles[term.column()] = term.alleles();
    if (term.coded() || !term.levels().empty())
      (term.coded() ? hints.categories : hints.text).push_back(term.column());
  }
  // An older posterior lists groups of numbers as any other numbers.
  hints.categories.push_back(posterior.groups().term().column());
  wanted.insert(wanted.end(), {posterior.offset(), posterior.trials(), posterior.weights(), ""});
  CLIENT_ASSIGN_OR_RETURN(read, client::ReadTable(options.table, hints));
  int rows = 0;
  for (const v1::Column& column : read.columns()) {
    if (!column.sparse()) rows = column.numbers_size() + column.labels_size();
  }
  const std::vector<int> found = client::FindColumns(read, wanted);
  v1::Table table;
  v1::Column& names = *table.add_columns();
  if (found.back() == 0) names = std::move(*read.mutable_columns(0));
  if (names.labels().empty()) names.mutable_numbers()->Resize(rows, 0);
  std::set<int> taken;
  for (int k = 0; k < std::ssize(wanted); ++k) {
    if (found[k] < 0 || wanted[k].empty() || !taken.insert(found[k]).second) continue;
    v1::Column& column = *table.add_columns();
    column.Swap(read.mutable_columns(found[k]));
    column.set_name(wanted[k]);
  }
  // What is left under a wanted name is a second column of that name.
  const std::vector<int> again = client::FindColumns(read, wanted);
  for (size_t k = 0; k < wanted.size(); ++k) {
    if (wanted[k].empty() || again[k] < 0 || read.columns(again[k]).name() != wanted[k]) continue;
    return client::BadInput(options.table, ": the name ", client::Excerpt(wanted[k]),
                            " is used twice; rename one");
  }
  return table;
}

output::Row Figures(const v1::Prediction& p, bool exact) {
  const auto text = [&](bool has, double value) {
    return !has ? "" : (exact ? output::Exact(value) : output::Rounded(value, p.sd()));
  };
  return {text(p.has_mean(), p.mean()),           text(p.has_sd(), p.sd()),
          text(p.has_lower(), p.lower()),         text(p.has_upper(), p.upper()),
          text(p.has_new_lower(), p.new_lower()), text(p.has_new_upper(), p.new_upper())};
}

void Print(const v1::PredictResponse& response, const v1::Column& names, const Options& options) {
  if (options.format == output::Format::kJson) {
    std::cout << output::ToJson(response) << '\n';
    return;
  }
  const bool csv = options.format == output::Format::kCsv;
  const int parts = response.parts_size();
  std::vector<output::Row> rows = {
      {"row", "mean", "sd", "lower", "upper", "new_lower", "new_upper"}};
  if (csv) std::cout << absl::StrJoin(rows[0], ",") << ",scale\n";
  bool any_new = false;
  for (int k = 0; k < response.predictions_size(); ++k) {
    output::Row row = Figures(response.predictions(k), csv);
    const int place = k / std::max(parts, 1);
    const std::string name = names.labels().empty() ? absl::StrCat(place + 1) : names.labels(place);
    const std::string part = parts == 0 ? "" : " " + response.parts(k % parts);
    if (csv) {
      std::cout << output::CsvText(name) << ',' << absl::StrJoin(row, ",") << ','
                << output::CsvText(response.scale() + part) << '\n';
      continue;
    }
    row.insert(row.begin(), parts == 0 ? name : absl::StrCat(name, ":", part));
    rows.push_back(std::move(row));
    any_new = any_new || response.predictions(k).has_new_lower();
  }
  if (csv) return;
  for (output::Row& row : rows) row.resize(any_new ? 7 : 5);
  const bool timed = !options.prediction.times().empty();
  std::cout << output::Aligned(rows, 1)
            << absl::StrFormat(
                   "\nThe %s%s, with %g%% intervals%s.\n", output::Printable(response.scale()),
                   parts == 0 ? "" : " K, on the line 'row: K'", 100 * options.prediction.level(),
                   any_new ? " for it and for a new observation" : "");
  if (!std::ranges::all_of(response.predictions(), &v1::Prediction::has_mean)) {
    std::cout << "A blank line is for a row with a missing cell or an unseen level"
              << (timed ? ", or a time past the last one observed.\n" : ".\n");
  }
}

}  // namespace

absl::Status Predict(const Options& options) {
  std::error_code ignored;
  const bool saved =
      std::filesystem::exists(options.subject, ignored) || !options.subject.starts_with("job-");
  CLIENT_ASSIGN_OR_RETURN(client,
                          saved && options.server.empty() ? StartLocal(options) : Connect(options));
  CLIENT_ASSIGN_OR_RETURN(
      posterior, saved ? ReadPosterior(options.subject) : client.GetPosterior(options.subject));
  CLIENT_ASSIGN_OR_RETURN(rows, ReadRows(options, posterior));
  const v1::Column names = rows.columns(0);
  v1::PredictRequest request = options.prediction;
  *request.mutable_posterior() = std::move(posterior);
  *request.mutable_rows() = std::move(rows);
  // Nothing is printed unless every row could be read.
  CLIENT_ASSIGN_OR_RETURN(response, client::PredictInParts(client, std::move(request)));
  Print(response, names, options);
  for (const v1::Warning& warning : response.warnings())
    std::cerr << "warning: " << output::Printable(warning.message()) << '\n';
  return absl::OkStatus();
}

}  // namespace sticky::cli
