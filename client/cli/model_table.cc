#include "client/cli/model_table.h"

#include <iostream>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "client/cli/commands.h"
#include "client/output/json.h"
#include "client/status.h"
#include "client/tables/files.h"
#include "client/tables/names.h"
#include "client/tables/plink.h"
#include "client/tables/text_file.h"

namespace sticky::cli {
namespace {

// They then travel as names alone.
void EmptyUnusedColumns(const client::TableHints& hints, v1::Table& table) {
  std::vector<bool> used(table.columns_size(), !hints.only);
  for (const int c : client::FindColumns(table, hints.only.value_or(hints.ignored))) {
    if (c >= 0) used[c] = hints.only.has_value();
  }
  for (int c = 0; c < table.columns_size(); ++c) {
    v1::Column& column = *table.mutable_columns(c);
    if (used[c] || column.derived()) continue;
    v1::Column bare;
    bare.set_name(column.name());
    bare.set_sparse(true);
    column.Swap(&bare);
  }
}

}  // namespace

absl::StatusOr<v1::ParseFormulaResponse> AskNeeds(v1::ModelSpec& spec) {
  if (const std::string& formula = spec.regression().formula(); formula.starts_with('@')) {
    CLIENT_ASSIGN_OR_RETURN(text, client::ReadText(formula.substr(1)));
    spec.mutable_regression()->set_formula(text);
  }
  v1::ParseFormulaRequest request;
  *request.mutable_spec() = spec;
  if (spec.has_regression()) request.mutable_spec()->mutable_regression()->clear_variable_priors();
  Options alone;
  alone.threads = 1;
  CLIENT_ASSIGN_OR_RETURN(client, StartLocal(alone));
  return client.ParseFormula(request);
}

absl::Status ReadRegressionTable(const std::string& path, client::TableHints hints,
                                 v1::ModelSpec& spec, client::TableNotes& notes) {
  v1::Regression& model = *spec.mutable_regression();
  if (client::IsBedPath(path)) {
    // As in PLINK, people with no phenotype are left out.
    model.set_drop_incomplete(true);
    if (model.response().empty() && model.formula().empty()) model.set_response(client::kPhenotype);
    hints.calls = true;
    hints.zero_is_missing = model.trials().empty() && model.loss().empty() &&
                            model.family() <= v1::Regression::LOGISTIC;
  }
  CLIENT_ASSIGN_OR_RETURN(needs, AskNeeds(spec));
  hints.response = needs.response();
  hints.needed.assign(needs.columns().begin(), needs.columns().end());
  hints.categories.assign(needs.categories().begin(), needs.categories().end());
  hints.ignored.assign(needs.unused().begin(), needs.unused().end());
  if (!needs.all_others()) hints.only.emplace(hints.needed).emplace_back();  // And row names.
  hints.notes = &notes;
  CLIENT_ASSIGN_OR_RETURN(table, client::ReadTable(path, hints));
  if (!model.formula().empty()) EmptyUnusedColumns(hints, table);
  *model.mutable_table() = std::move(table);
  for (const std::string& name : notes.unused) model.add_ignore(name);
  for (const client::TableNotes::Fault& fault : notes.faults)
    fault.categorical ? model.add_categorical(fault.column) : model.add_ignore(fault.column);
  if (model.family() == v1::Regression::LOGISTIC && model.event().empty() && model.trials().empty())
    model.set_event(notes.event);
  PrintWarnings(path, notes);
  return absl::OkStatus();
}

void PrintWarnings(const std::string& path, const client::TableNotes& notes) {
  constexpr size_t kMostShown = 5;
  for (size_t k = 0; k < std::min(notes.warnings.size(), kMostShown); ++k)
    std::cerr << "warning: " << output::Printable(path + ": " + notes.warnings[k]) << '\n';
  if (notes.warnings.size() > kMostShown)
    std::cerr << "warning: and " << notes.warnings.size() - kMostShown << " more like these\n";
}

absl::Status Formula(const Options& options) {
  v1::ModelSpec spec = options.model;
  CLIENT_ASSIGN_OR_RETURN(needs, AskNeeds(spec));
  if (options.format == output::Format::kJson) {
    std::cout << output::ToJson(needs) << '\n';
    return absl::OkStatus();
  }
  std::vector<output::Row> rows = {{"variable", "role"}};
  for (const auto& variable : needs.variables())
    rows.push_back({variable.name(), absl::AsciiStrToLower(variable.Role_Name(variable.role()))});
  if (needs.all_others()) rows.push_back({".", "predictor"});
  if (options.format == output::Format::kTable) std::cout << output::Aligned(rows, 2);
  for (const output::Row& row : rows)
    std::cout << (options.format == output::Format::kCsv ? output::CsvLine(row) : "");
  return absl::OkStatus();
}

}  // namespace sticky::cli
