// The reactors of gRPC's callback API. Each deletes itself when its call is done.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>
#include <utility>

#include "server/jobs/guarded.h"
#include "server/streams/source.h"

namespace sticky {

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// Moves the value, if there is one, into the reply.
template <typename Reply>
grpc::Status ToGrpc(absl::StatusOr<Reply> result, Reply& reply) {
  if (result.ok()) reply = *std::move(result);
  return ToGrpc(result.status());
}

// Writes what a source gives. It polls when there is nothing to send, so the chains need not know
// of their readers. One write or one alarm is pending at a time, and so it needs no lock.
template <typename Message>
class SourceWriter : public grpc::ServerWriteReactor<Message> {
 public:
  SourceWriter(grpc::CallbackServerContext& context, OpenedSource<Message> source)
      : context_(context) {
    if (!source.ok()) {
      this->Finish(ToGrpc(source.status()));
      return;
    }
    source_ = *std::move(source);
    Pump();
  }

  void OnWriteDone(bool ok) override {
    if (ok) {
      Pump();
    } else {
      this->Finish(grpc::Status::CANCELLED);
    }
  }
  void OnDone() override { delete this; }

 private:
  static constexpr std::chrono::milliseconds kShortestPause{2};
  static constexpr std::chrono::milliseconds kLongestPause{25};

  void Pump() {
    message_.Clear();
    const absl::StatusOr<Next> next = context_.IsCancelled()
                                          ? absl::CancelledError()
                                          : Guarded([this] { return source_->Fill(message_); });
    if (!next.ok() || *next == Next::kEnd) {
      this->Finish(ToGrpc(next.status()));
    } else if (*next == Next::kMessage) {
      this->StartWrite(&message_);
    } else {
      pause_ = std::min(pause_ + std::chrono::milliseconds(1), kLongestPause);
      // The local copy keeps the alarm alive if the callback runs before Set returns.
      const auto alarm = std::make_shared<grpc::Alarm>();
      alarm_ = alarm;
      alarm->Set(std::chrono::system_clock::now() + pause_, [this](bool /*ok*/) { Pump(); });
    }
  }

  grpc::CallbackServerContext& context_;
  std::unique_ptr<Source<Message>> source_;
  Message message_;
  std::shared_ptr<grpc::Alarm> alarm_;
  std::chrono::milliseconds pause_ = kShortestPause;
};

// Merges the pieces of an upload, and hands the whole to `finish`.
class UploadReader : public grpc::ServerReadReactor<v1::UploadModelRequest> {
 public:
  using Finisher = std::function<void(std::shared_ptr<v1::ModelSpec>, UploadReader&)>;

  UploadReader(grpc::CallbackServerContext& context, Finisher finish)
      : context_(context), finish_(std::move(finish)) {
    StartRead(&request_);
  }

  void OnReadDone(bool ok) override {
    if (context_.IsCancelled()) {
      Finish(grpc::Status::CANCELLED);
    } else if (!ok) {
      finish_(std::move(spec_), *this);
    } else if (const absl::Status merged = Guarded([this] { return Merge(); }); !merged.ok()) {
      Finish(ToGrpc(merged));
    } else {
      StartRead(&request_);
    }
  }
  void OnDone() override { delete this; }

 private:
  absl::Status Merge() {
    const v1::ModelSpec& piece = request_.piece();
    if (spec_->kind_case() != 0 && piece.kind_case() != 0 &&
        piece.kind_case() != spec_->kind_case()) {
      return Invalid("the pieces of an upload are of different kinds of model");
    }
    spec_->MergeFrom(piece);
    return absl::OkStatus();
  }

  grpc::CallbackServerContext& context_;
  const Finisher finish_;
  v1::UploadModelRequest request_;
  std::shared_ptr<v1::ModelSpec> spec_ = std::make_shared<v1::ModelSpec>();
};

}  // namespace sticky
