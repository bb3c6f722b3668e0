#include "server/convert/shorthands.h"

#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/checks.h"

namespace sticky {
namespace {

using google::protobuf::Message;

// One way to write a prior: "word:1,2" sets `parameters` in the message that the field `kind`
// holds.
struct Form {
  std::string word;
  std::string kind;
  std::vector<std::string> parameters;
};

std::vector<Form> SlabForms() {
  return {{"normal", "normal", {}},
          {"normal", "normal", {"sd"}},
          {"g", "zellner", {}},
          {"g", "zellner", {"g"}},
          {"zellner-siow", "zellner_siow", {}},
          {"zellner-siow", "zellner_siow", {"r"}},
          {"hyper-g", "hyper_g", {}},
          {"hyper-g", "hyper_g", {"a"}},
          {"hyper-g-n", "hyper_g_n", {}},
          {"hyper-g-n", "hyper_g_n", {"a"}}};
}

std::vector<Form> InclusionForms() { return {{"beta", "beta", {"a", "b"}}}; }

bool Read(const Form& form, const std::string& text, Message& prior) {
  const std::vector<std::string> parts = absl::StrSplit(text, absl::ByAnyChar(":,"));
  if (parts[0] != form.word || parts.size() != 1 + form.parameters.size()) return false;
  Message& kind = *prior.GetReflection()->MutableMessage(
      &prior, prior.GetDescriptor()->FindFieldByName(form.kind));
  for (size_t k = 0; k < form.parameters.size(); ++k) {
    double value = 0;
    if (!absl::SimpleAtod(parts[k + 1], &value)) return false;
    kind.GetReflection()->SetDouble(
        &kind, kind.GetDescriptor()->FindFieldByName(form.parameters[k]), value);
  }
  return true;
}

// `allowed` lists what else the field may be, for the error.
template <typename Prior>
absl::Status Expand(const char* field, const std::vector<Form>& forms, Prior& prior,
                    std::vector<std::string> allowed = {}) {
  const std::string text = prior.text();
  for (const Form& form : forms) {
    if (Read(form, text, prior)) return absl::OkStatus();
    allowed.push_back(absl::StrCat(form.word, form.parameters.empty() ? "" : ":",
                                   absl::AsciiStrToUpper(absl::StrJoin(form.parameters, ","))));
  }
  return Invalid("`", field, "` is ", Quoted(text), "; it must be ",
                 absl::StrJoin(allowed.begin(), allowed.end() - 1, ", "), " or ", allowed.back());
}

}  // namespace

absl::Status ExpandShorthands(v1::ModelSpec& spec) {
  if (spec.regression().slab().has_text())
    STICKY_RETURN_IF_ERROR(Expand("slab", SlabForms(), *spec.mutable_regression()->mutable_slab()));
  if (!spec.regression().inclusion_prior().has_text()) return absl::OkStatus();
  v1::InclusionPrior& prior = *spec.mutable_regression()->mutable_inclusion_prior();
  double probability = 0;
  if (!absl::SimpleAtod(prior.text(), &probability))
    return Expand("inclusion_prior", InclusionForms(), prior, {"a probability"});
  prior.set_probability(probability);
  return absl::OkStatus();
}

void ExpandShorthands(v1::SubmitJobRequest& request) {
  if (!request.has_spec()) return;
  v1::JobSpec& spec = *request.mutable_spec();
  v1::JobSpec expanded;
  if (spec.as_published()) {
    expanded.set_speeds(v1::JobSpec::UNIT);
    expanded.set_sticking(v1::JobSpec::EXPONENTIAL);
    expanded.set_jumps(v1::JobSpec::OFF);
    expanded.set_estimator(v1::JobSpec::TIME);
  }
  expanded.MergeFrom(spec);
  expanded.clear_as_published();
  expanded.clear_api_revision();
  spec.Swap(&expanded);
}

}  // namespace sticky
