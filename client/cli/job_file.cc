#include "client/cli/job_file.h"

#include <filesystem>
#include <nlohmann/json.hpp>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "client/cli/model_table.h"
#include "client/status.h"
#include "client/tables/files.h"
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

absl::Status Load(const std::string& path, v1::JobFile& job, Message& destination) {
  client::TableNotes notes;
  if (&destination == &job.model().regression().table()) {
    CLIENT_RETURN_IF_ERROR(ReadRegressionTable(path, {}, *job.mutable_model(), notes));
    if (!notes.faults.empty()) return BadInput(path, ": ", notes.faults[0].message);
  } else if (auto* table = dynamic_cast<v1::Table*>(&destination)) {
    const v1::ModelSpec& model = job.model();
    const auto& ignore = model.precision_matrix().ignore();
    client::TableHints hints{.ignored = {ignore.begin(), ignore.end()}};
    if (table == &model.regression().variable_priors()) hints = {.text = {"", "name"}};
    if (model.has_density()) {
      CLIENT_ASSIGN_OR_RETURN(needs, AskNeeds(*job.mutable_model()));
      hints.only.emplace(needs.columns().begin(), needs.columns().end());
    }
    CLIENT_ASSIGN_OR_RETURN(read, client::ReadTable(path, hints));
    *table = std::move(read);
  } else if (auto* matrix = dynamic_cast<v1::Matrix*>(&destination)) {
    CLIENT_ASSIGN_OR_RETURN(read, client::ReadMatrix(path, &notes));
    PrintWarnings(path, notes);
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
    PrintWarnings(options.subject, notes);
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
  PrintWarnings(options.subject, notes);
  return model;
}

absl::StatusOr<v1::ModelSpec> ReadRegression(const Options& options, client::TableNotes& notes) {
  v1::ModelSpec spec = options.model;
  CLIENT_RETURN_IF_ERROR(ReadRegressionTable(options.subject, options.hints, spec, notes));
  if (options.priors.empty()) return spec;
  CLIENT_ASSIGN_OR_RETURN(
      priors, client::ReadTable(options.priors, {.text = {"", "name"},
                                                 .decimal_mark = options.hints.decimal_mark}));
  *spec.mutable_regression()->mutable_variable_priors() = std::move(priors);
  return spec;
}

}  // namespace sticky::cli
