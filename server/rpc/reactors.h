// The reactors of gRPC's callback API. Each deletes itself when its call is done.
#pragma once

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>
#include <utility>

#include "server/base/guarded.h"
#include "server/registry/upload.h"
#include "server/runtime/work_queue.h"
#include "server/streams/source.h"
#include "sticky/v1/error.pb.h"

namespace sticky {

// A payload is a message under its type URL.
inline grpc::Status ToGrpc(const absl::Status& status) {
  v1::ErrorStatus full;
  status.ForEachPayload([&](absl::string_view type, const absl::Cord& payload) {
    google::protobuf::Any& detail = *full.add_details();
    detail.set_type_url(std::string(type));
    detail.set_value(std::string(payload));
    full.set_code(status.raw_code());
    full.set_message(std::string(status.message()));
  });
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message()),
          full.SerializeAsString()};
}

// Moves the value, if there is one, into the reply.
template <typename Reply>
grpc::Status ToGrpc(absl::StatusOr<Reply> result, Reply& reply) {
  if (!result.ok()) return ToGrpc(result.status());
  reply = *std::move(result);
  return grpc::Status::OK;
}

// Writes what a source gives. It polls when there is nothing to send, so the chains need not know
// of their readers. One write or one task is pending at a time, and so it needs no lock.
template <typename Message>
class SourceWriter : public grpc::ServerWriteReactor<Message> {
 public:
  SourceWriter(grpc::CallbackServerContext& context, WorkQueue& queue, Quota& streams,
               std::function<OpenedSource<Message>()> open)
      : context_(context), queue_(queue), place_(streams) {
    if (const absl::Status placed = place_.Set(1); !placed.ok()) {
      this->Finish(ToGrpc(placed));
      return;
    }
    queue.Run([this, open = std::move(open)] {
      OpenedSource<Message> source = Guarded(open);
      if (!source.ok()) return End(source.status());
      source_ = *std::move(source);
      Pump();
    });
  }

  void OnWriteDone(bool ok) override {
    if (!ok) return End(absl::CancelledError());
    queue_.Run([this] { Pump(); });
  }
  void OnDone() override { delete this; }

 private:
  static constexpr std::chrono::milliseconds kLongestPause{24};

  void Pump() {
    if (context_.IsCancelled()) return End(absl::CancelledError());
    message_.Clear();
    const absl::StatusOr<Next> next = Guarded([this] { return source_->Fill(message_); });
    if (!next.ok() || *next == Next::kEnd) return End(next.status());
    if (*next == Next::kMessage) return this->StartWrite(&message_);
    pause_ = std::min(pause_ + std::chrono::milliseconds(1), kLongestPause);
    queue_.RunWithin(pause_, [this] { Pump(); });
  }

  // Its place is free before the client hears of the end.
  void End(const absl::Status& status) {
    source_ = nullptr;
    place_.Force(0);
    this->Finish(ToGrpc(status));
  }

  grpc::CallbackServerContext& context_;
  WorkQueue& queue_;
  Hold place_;
  std::unique_ptr<Source<Message>> source_;
  Message message_;
  std::chrono::milliseconds pause_{1};
};

// Gathers the pieces of an upload, and then creates the model on `queue`.
class UploadReader : public grpc::ServerReadReactor<v1::UploadModelRequest> {
 public:
  UploadReader(grpc::CallbackServerContext& context, v1::Model& reply, Registry& registry,
               Resources& resources, WorkQueue& queue)
      : context_(context), reply_(reply), registry_(registry), queue_(queue), upload_(resources) {
    UploadReader::OnReadDone(true);  // An empty piece takes the upload's place.
  }

  void OnReadDone(bool ok) override {
    if (!ok) {
      queue_.Run([this] {
        if (context_.IsCancelled()) return Finish(grpc::Status::CANCELLED);
        Finish(ToGrpc(Guarded([this] { return upload_.Create(registry_); }), reply_));
      });
    } else if (const absl::Status added =
                   Guarded([this] { return upload_.Add(std::move(*request_.mutable_piece())); });
               !added.ok()) {
      Finish(ToGrpc(added));
    } else {
      StartRead(&request_);
    }
  }
  void OnDone() override { delete this; }

 private:
  grpc::CallbackServerContext& context_;
  v1::Model& reply_;
  Registry& registry_;
  WorkQueue& queue_;
  Upload upload_;
  v1::UploadModelRequest request_;
};

}  // namespace sticky
