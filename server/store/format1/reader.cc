// Format 1 has no tags. With [x] for a vector of x, and sizes in bytes, its files are
//
//   calibration  state, [width 8]
//   result       [Job's byte 1], [estimate 48], [derived 8], max_mcse 8, max_rhat 8, [draws]
//   checkpoint   elapsed 8, [mark 24], warmup_steps 8, and a slot for each mark
//
//   slot         cpu_seconds 8, started 1, and if it has started: head, kernel, tail
//   head         warmup_steps 8, steps 8, random 552, state, work 40, [integrals 40],
//                [event 32], limit 8, horizon 8
//   tail         draws, recorder, and after the warm-up averages
//   state        [position 8], [velocity 8], noise_precision 8
//   draws        stride 8, bytes 8, [step 8, noise_sd 8, [word 8]]
//   recorder     room 8, truncated 1, clock 8, [event 32], event 32, [event 32]
//   averages     steps 8, steps_per_batch 8, [totals 40], [sides 1], intercept 24, [derived 8],
//                [[batch mean 8]]
//
// A kernel's bytes have neither name nor length, and their layout depends on how the release chose
// the kernel and split the model into blocks. So they are not parsed. The tail is found instead, at
// the first offset where it agrees with its head in every count, and ends exactly where the next
// chain's head begins or the file ends.
#include "server/store/format1/reader.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/store/format1/cursor.h"

namespace sticky::format1 {
namespace {

constexpr size_t kWord = 8;
constexpr size_t kEstimate = 48;
constexpr size_t kMark = 24;
constexpr size_t kRandom = 552;
constexpr size_t kWork = 40;
constexpr size_t kIntegrals = 40;
constexpr size_t kEvent = 32;
constexpr size_t kEventPadding = 3;
constexpr size_t kTotals = 40;
constexpr size_t kInterceptSums = 24;
constexpr size_t kBatchMean = 8;

void SaveRaw(std::string_view bytes, Archive& out) {
  out.Bytes(const_cast<char*>(bytes.data()), bytes.size());  // Saving leaves them as they are.
}

void SaveSection(std::string_view tag, std::string_view bytes, Archive& out) {
  out.Section(tag, [&] { SaveRaw(bytes, out); });
}

// Format 1 had one hyperparameter, where format 2 has lists of names and values.
void SaveNamed(const char* name, double value, Archive& out) {
  std::vector<std::string> names = {name};
  std::vector<double> values = {value};
  out(names, values);
}

struct State {
  explicit State(Cursor& in)
      : position(in.TakeVector(kWord)),
        velocity(in.TakeVector(kWord)),
        noise_precision(in.Read<double>()) {}

  void Save(std::string_view tag, Archive& out) const {
    out.Section(tag, [&] {
      SaveSection("position", position, out);
      SaveSection("velocity", velocity, out);
      out.Section("hyperparameters", [&] { SaveNamed("noise_precision", noise_precision, out); });
    });
  }

  std::string_view position;
  std::string_view velocity;
  double noise_precision;
};

struct Head {
  explicit Head(Cursor& in)
      : warmup_steps(in.Read<int64_t>()),
        steps(in.Read<int64_t>()),
        random(in.Take(kRandom)),
        state(in),
        dimension(Cursor(state.position).Read<uint64_t>()),
        work(in.Take(kWork)),
        integrals(in.TakeVector(kIntegrals)) {
    in.SkipVector(kEvent);
    in.Take(2, kWord);
    in.Expect(warmup_steps > 0 && steps >= 0 && dimension > 0 &&
              integrals.size() == kWord + dimension * kIntegrals);
  }

  bool WarmingUp() const { return steps < warmup_steps; }
  uint64_t AveragedSteps() const { return WarmingUp() ? 0 : steps - warmup_steps; }

  int64_t warmup_steps;
  int64_t steps;
  std::string_view random;
  State state;
  uint64_t dimension;
  std::string_view work;
  std::string_view integrals;
};

struct Tail {
  std::string_view draws;
  std::string_view recorder;
  std::string_view averages;
};

// There is a draw at every stride-th step after the warm-up.
std::string_view TakeDraws(const Head& head, Cursor& in) {
  const Cursor start = in;
  const auto stride = in.Read<uint64_t>();
  in.Expect(std::has_single_bit(stride) && stride <= std::max<uint64_t>(head.AveragedSteps(), 1));
  const auto bytes = in.Read<uint64_t>();
  const auto count = in.Read<uint64_t>();
  in.Expect(in.ok() && count == head.AveragedSteps() / stride);
  uint64_t words = 0;
  for (uint64_t k = 1; k <= count && in.ok(); ++k) {
    in.Expect(in.Read<uint64_t>() == k * stride);
    in.Take(kWord);
    words += in.SkipVector(kWord);
  }
  in.Expect(bytes == words * kWord);
  return in.Since(start);
}

std::string_view TakeRecorder(const Head& head, Cursor& in) {
  const Cursor start = in;
  const auto room = in.Read<int64_t>();
  const auto truncated = in.Read<uint8_t>();
  const auto clock = in.Read<double>();
  // Its events had all gone to the skeleton's file.
  in.Expect(room >= 0 && truncated <= 1 && in.SkipVector(kEvent) == 0);
  const std::string_view intercept = in.Take(kEvent - kEventPadding);
  in.Take(kEventPadding);
  const uint64_t followed = in.SkipVector(kEvent);
  if (head.WarmingUp()) {
    in.Expect((truncated == 1) == (room == 0) && clock == 0 && followed == 0 &&
              intercept.find_first_not_of('\0') == std::string_view::npos);
  } else {
    in.Expect(followed == 0 || followed == head.dimension);
  }
  return in.Since(start);
}

std::string_view TakeAverages(const Head& head, Cursor& in) {
  const Cursor start = in;
  in.Expect(in.Read<uint64_t>() == head.AveragedSteps());
  in.Take(kWord);
  in.Expect(in.SkipVector(kTotals) == head.dimension);
  in.Expect(in.SkipVector(1) == head.dimension);
  in.Take(kInterceptSums);
  in.SkipVector(kWord);
  for (auto left = in.Read<uint64_t>(); left > 0 && in.ok(); --left)
    in.Expect(in.SkipVector(kBatchMean) == head.dimension);
  return in.Since(start);
}

// Whether this many slots can start here, as far as the first head among them shows.
bool SlotsFollow(Cursor in, uint64_t slots, uint64_t dimension) {
  for (; slots > 0 && in.ok(); --slots) {
    const auto cpu_seconds = in.Read<double>();
    const auto started = in.Read<uint8_t>();
    if (started == 1) return Head(in).dimension == dimension && in.ok();
    in.Expect(started == 0 && cpu_seconds == 0);
  }
  return in.ok() && in.AtEnd();
}

// Moves `in` from the start of a kernel to the end of its chain.
std::optional<Tail> FindTail(const Head& head, uint64_t later_slots, Cursor& in) {
  for (; in.ok(); in.Take(1)) {
    Cursor trial = in;
    Tail tail;
    tail.draws = TakeDraws(head, trial);
    if (!trial.ok()) continue;
    tail.recorder = TakeRecorder(head, trial);
    if (!head.WarmingUp()) tail.averages = TakeAverages(head, trial);
    if (!SlotsFollow(trial, later_slots, head.dimension)) continue;
    in = trial;
    return tail;
  }
  return std::nullopt;
}

void ConvertDraws(Cursor& in, Archive& out) {
  SaveRaw(in.Take(2, kWord), out);
  for (size_t left = out.Size(in.Read<uint64_t>()); left > 0 && in.ok(); --left) {
    SaveRaw(in.Take(kWord), out);
    SaveNamed("noise_sd", in.Read<double>(), out);
    SaveRaw(in.TakeVector(kWord), out);
  }
}

void ConvertChain(Cursor& in, uint64_t later_slots, Archive& out) {
  Head head(in);
  const std::optional<Tail> tail = FindTail(head, later_slots, in);
  if (!tail) return;
  out.Tagged("steps", head.warmup_steps, head.steps);
  SaveSection("random", head.random, out);
  head.state.Save("state", out);
  SaveSection("work", head.work, out);
  SaveSection("integrals", head.integrals, out);
  Cursor draws(tail->draws);
  out.Section("draws", [&] { ConvertDraws(draws, out); });
  SaveSection("recorder", tail->recorder, out);
  if (!head.WarmingUp()) SaveSection("averages", tail->averages, out);
}

void ConvertCheckpoint(Cursor& in, Archive& out) {
  SaveSection("elapsed", in.Take(kWord), out);
  const std::string_view marks = in.TakeVector(kMark);
  SaveSection("marks", marks, out);
  SaveSection("warmup_steps", in.Take(kWord), out);
  const auto slots = Cursor(marks).Read<uint64_t>();
  for (uint64_t slot = 0; slot < slots && in.ok(); ++slot) {
    out.Section("slot-" + std::to_string(slot), [&] {
      SaveSection("cpu_seconds", in.Take(kWord), out);
      if (in.Read<uint8_t>() != 0)
        out.Section("chain", [&] { ConvertChain(in, slots - slot - 1, out); });
    });
  }
}

void ConvertResult(Cursor& in, Archive& out) {
  SaveSection("job", in.TakeVector(1), out);
  out.Section("summary", [&] {
    SaveSection("estimates", in.TakeVector(kEstimate), out);
    SaveSection("derived", in.TakeVector(kWord), out);
    SaveSection("largest", in.Take(2, kWord), out);
  });
  out.Section("draws", [&] {
    for (size_t left = out.Size(in.Read<uint64_t>()); left > 0 && in.ok(); --left)
      ConvertDraws(in, out);
  });
}

void ConvertCalibration(Cursor& in, Archive& out) {
  State(in).Save("typical", out);
  SaveSection("width", in.TakeVector(kWord), out);
}

}  // namespace

bool Convert(std::string_view name, std::string_view bytes, Archive& out) {
  Cursor in(bytes);
  if (name == "calibration") {
    ConvertCalibration(in, out);
  } else if (name == "checkpoint") {
    ConvertCheckpoint(in, out);
  } else if (name == "result") {
    ConvertResult(in, out);
  } else {
    return false;
  }
  return in.ok() && in.AtEnd();
}

}  // namespace sticky::format1
