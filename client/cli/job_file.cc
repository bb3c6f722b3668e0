#include "client/cli/job_file.h"

#include <filesystem>
#include <iostream>
#include <nlohmann/json.hpp>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "client/status.h"
#include "client/tables/files.h"
#include "client/tables/formula_names.h"
#include "client/tables/names.h"
#include "client/tables/plink.h"
#include "client/tables/text_file.h"
#include "google/protobuf/util/json_util.h"

namespace sticky::cli {
namespace {

using client::BadInput;
using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::json;

constexpr int kDeepest = 20;

// A data file, and the way from the JobFile to the field that it fills.
struct Reference {
  std::vector<const FieldDescriptor*> fields;
  std::string path;
};

// Swaps each path for an empty message, and names any field that does not exist.
absl::Status TakeReferences(Json& json, const Descriptor& type,
                            const std::vector<const FieldDescriptor*>& fields,
                            std::vector<Reference>& references) {
  if (json.is_string() && type.file() == v1::Table::descriptor()->file()) {
    references.push_back({fields, std::exchange(json, Json::object()).get<std::string>()});
  }
  if (!json.is_object()) return absl::OkStatus();
  for (auto item = json.begin(); item != json.end(); ++item) {
    const FieldDescriptor* field = type.FindFieldByName(item.key());
    if (field == nullptr) field = type.FindFieldByCamelcaseName(item.key());
    if (field == nullptr) {
      std::vector<std::string> names(type.field_count());
      for (int i = 0; i < type.field_count(); ++i) names[i] = type.field(i)->name();
      return BadInput(type.name(), " has no field '", item.key(), "'; it has ",
                      absl::StrJoin(names, ", "));
    }
    if (field->message_type() == nullptr || field->is_repeated()) continue;
    std::vector<const FieldDescriptor*> deeper = fields;
    deeper.push_back(field);
    CLIENT_RETURN_IF_ERROR(TakeReferences(*item, *field->message_type(), deeper, references));
  }
  return absl::OkStatus();
}

absl::Status Parse(const std::string& text, v1::JobFile& job, std::vector<Reference>& references) {
  Json json;
  bool too_deep = false;
  try {
    json = Json::parse(text, [&](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
      too_deep = too_deep || depth > kDeepest;
      return !too_deep;
    });
  } catch (const Json::exception& error) {
    const std::string message = error.what();
    return BadInput(message.substr(message.find("] ") + 2));
  }
  if (too_deep) return BadInput("it is nested more than ", kDeepest, " deep");
  CLIENT_RETURN_IF_ERROR(TakeReferences(json, *v1::JobFile::descriptor(), {}, references));
  const auto status = google::protobuf::util::JsonStringToMessage(json.dump(), &job);
  if (!status.ok()) return BadInput(std::string(status.message()));
  if (job.source_case() == v1::JobFile::SOURCE_NOT_SET) {
    return BadInput("it needs a model or a model_id");
  }
  return absl::OkStatus();
}

void Warn(const std::string& path, const client::TableNotes& notes) {
  constexpr size_t kMostShown = 5;
  for (size_t k = 0; k < std::min(notes.warnings.size(), kMostShown); ++k)
    std::cerr << "warning: " << output::Printable(path + ": " + notes.warnings[k]) << '\n';
  if (notes.warnings.size() > kMostShown)
    std::cerr << "warning: and " << notes.warnings.size() - kMostShown << " more like these\n";
}

// Spares the columns that the formula does not use from being checked.
void HintAtFormula(const std::string& formula, client::TableHints& hints) {
  const auto names = client::FormulaNames::Of(formula);
  hints.needed.insert(hints.needed.end(), names.used.begin(), names.used.end());
  hints.categories = names.categories;
  if (hints.response.empty() && !names.used.empty()) hints.response = names.used[0];
  if (names.all_others) {
    hints.ignored.insert(hints.ignored.end(), names.removed.begin(), names.removed.end());
  } else {
    hints.only = hints.needed;
    hints.only->emplace_back();  // Row names.
  }
}

// The others then travel as names alone.
void EmptyUnusedColumns(const client::TableHints& hints, v1::Table& table) {
  std::vector<bool> used(table.columns_size(), !hints.only);
  for (const int c : client::FindColumns(table, hints.only.value_or(hints.ignored))) {
    if (c >= 0) used[c] = hints.only.has_value();
  }
  for (int c = 0; c < table.columns_size(); ++c) {
    v1::Column& column = *table.mutable_columns(c);
    if (used[c]) continue;
    v1::Column bare;
    bare.set_name(column.name());
    bare.set_sparse(true);
    column.Swap(&bare);
  }
}

// Reads the table of a regression, and adds to that what the file's format implies.
absl::Status ReadInto(const std::string& path, client::TableHints hints, v1::Regression& model,
                      client::TableNotes& notes) {
  if (client::IsBedPath(path)) {
    // As in PLINK, people with no phenotype are left out.
    model.set_drop_incomplete(true);
    if (model.response().empty() && model.formula().empty()) model.set_response(client::kPhenotype);
    hints.calls = true;
    hints.zero_is_missing = model.trials().empty() && model.loss().empty() &&
                            model.family() <= v1::Regression::LOGISTIC;
  }
  hints.ignored.assign(model.ignore().begin(), model.ignore().end());
  hints.response = model.response();
  hints.needed = {model.response(), model.offset(), model.trials(), model.weights()};
  for (const auto* names : {&model.always(), &model.keep(), &model.adjust()})
    hints.needed.insert(hints.needed.end(), names->begin(), names->end());
  for (std::string& name : client::FormulaNames::Of(model.loss() + "~").used) {
    if (name != "eta" && name != "y") hints.needed.push_back(std::move(name));
  }
  hints.notes = &notes;
  if (!model.formula().empty()) HintAtFormula(model.formula(), hints);
  CLIENT_ASSIGN_OR_RETURN(table, client::ReadTable(path, hints));
  if (!model.formula().empty()) EmptyUnusedColumns(hints, table);
  *model.mutable_table() = std::move(table);
  for (const std::string& name : notes.unused) model.add_ignore(name);
  for (const client::TableNotes::Fault& fault : notes.faults) model.add_ignore(fault.column);
  if (model.family() == v1::Regression::LOGISTIC && model.event().empty() && model.trials().empty())
    model.set_event(notes.event);
  Warn(path, notes);
  return absl::OkStatus();
}

absl::Status Load(const std::string& path, v1::JobFile& job, Message& destination) {
  client::TableNotes notes;
  if (&destination == &job.model().regression().table()) {
    CLIENT_RETURN_IF_ERROR(ReadInto(path, {}, *job.mutable_model()->mutable_regression(), notes));
    if (!notes.faults.empty()) return BadInput(path, ": ", notes.faults[0].message);
  } else if (auto* table = dynamic_cast<v1::Table*>(&destination)) {
    const v1::ModelSpec& model = job.model();
    const auto& ignore = model.precision_matrix().ignore();
    client::TableHints hints{.ignored = {ignore.begin(), ignore.end()}};
    if (table == &model.regression().variable_priors()) hints = {.text = {"", "name"}};
    if (model.has_density())
      hints.only = client::FormulaNames::Of(model.density().row_term() + "~").used;
    CLIENT_ASSIGN_OR_RETURN(read, client::ReadTable(path, hints));
    *table = std::move(read);
  } else if (auto* matrix = dynamic_cast<v1::Matrix*>(&destination)) {
    CLIENT_ASSIGN_OR_RETURN(read, client::ReadMatrix(path, &notes));
    Warn(path, notes);
    *matrix = std::move(read);
  } else if (auto* sparse = dynamic_cast<v1::SparseMatrix*>(&destination)) {
    CLIENT_ASSIGN_OR_RETURN(read, client::ReadSparseMatrix(path));
    *sparse = std::move(read);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::JobFile> ReadJobFile(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(text, client::ReadText(path));
  v1::JobFile job;
  std::vector<Reference> references;
  if (const absl::Status parsed = Parse(text, job, references); !parsed.ok()) {
    return BadInput(path, ": ", parsed.message());
  }
  for (const Reference& reference : references) {
    Message* message = &job;
    for (const FieldDescriptor* field : reference.fields) {
      message = message->GetReflection()->MutableMessage(message, field);
    }
    CLIENT_RETURN_IF_ERROR(
        Load(std::filesystem::path(path).parent_path() / reference.path, job, *message));
  }
  return job;
}

absl::StatusOr<v1::ModelSpec> ReadModel(const Options& options) {
  v1::ModelSpec model = options.model;
  client::TableNotes notes;
  if (model.has_image()) {
    CLIENT_ASSIGN_OR_RETURN(pixels, client::ReadMatrix(options.subject, &notes));
    *model.mutable_image()->mutable_pixels() = std::move(pixels);
    Warn(options.subject, notes);
    return model;
  }
  v1::PrecisionMatrix& graph = *model.mutable_precision_matrix();
  client::TableHints hints = options.hints;
  hints.ignored.assign(graph.ignore().begin(), graph.ignore().end());
  hints.notes = &notes;
  CLIENT_ASSIGN_OR_RETURN(table, client::ReadTable(options.subject, hints));
  if (!notes.faults.empty()) return BadInput(options.subject, ": ", notes.faults[0].message);
  *graph.mutable_observations() = std::move(table);
  for (const std::string& name : notes.unused) graph.add_ignore(name);
  Warn(options.subject, notes);
  return model;
}

absl::StatusOr<v1::Regression> ReadRegression(const Options& options, client::TableNotes& notes) {
  v1::Regression regression = options.regression;
  CLIENT_RETURN_IF_ERROR(ReadInto(options.subject, options.hints, regression, notes));
  if (options.priors.empty()) return regression;
  CLIENT_ASSIGN_OR_RETURN(
      priors, client::ReadTable(options.priors, {.text = {"", "name"},
                                                 .decimal_mark = options.hints.decimal_mark}));
  *regression.mutable_variable_priors() = std::move(priors);
  return regression;
}

}  // namespace sticky::cli
