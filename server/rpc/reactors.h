// The reactors of gRPC's callback API. Each deletes itself when its call is done.
#pragma once

#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>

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
  // The stream ends as soon as `allowed` fails.
  SourceWriter(WorkQueue& queue, Quota& streams, std::function<absl::Status()> allowed)
      : queue_(queue), place_(streams), allowed_(std::move(allowed)) {}

  // False if there is no room for it, and it has ended.
  bool TakePlace() {
    const absl::Status placed = place_.Set(1);
    if (!placed.ok()) this->Finish(ToGrpc(placed));
    return placed.ok();
  }

  // To be called on the queue.
  void Start(const std::function<OpenedSource<Message>()>& open) {
    OpenedSource<Message> source = Guarded(open);
    if (!source.ok()) return End(source.status());
    source_ = *std::move(source);
    Pump();
  }

  void OnWriteDone(bool ok) override {
    if (!ok) return End(absl::CancelledError());
    queue_.Run([this] { Pump(); });
  }
  void OnDone() override { delete this; }

 private:
  static constexpr std::chrono::milliseconds kLongestPause{24};

  void Pump() {
    if (const absl::Status allowed = allowed_(); !allowed.ok()) return End(allowed);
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

  WorkQueue& queue_;
  Hold place_;
  const std::function<absl::Status()> allowed_;
  std::unique_ptr<Source<Message>> source_;
  Message message_;
  std::chrono::milliseconds pause_{1};
};

// Gathers the pieces of an upload, and then creates the model on `queue`.
//
// It parses the pieces itself, since gRPC reports one that does not parse just as it reports the
// end of the stream.
class UploadReader : public grpc::ServerReadReactor<grpc::ByteBuffer> {
 public:
  using Create = std::function<absl::StatusOr<v1::Model>(Upload&)>;

  UploadReader(Upload upload, grpc::ByteBuffer& reply, WorkQueue& queue, Create create)
      : upload_(std::move(upload)), reply_(reply), queue_(queue), create_(std::move(create)) {
    ReadOn(upload_.Add({}));  // An empty piece takes the upload's place.
  }

  void OnReadDone(bool ok) override {
    if (ok) return ReadOn(Guarded([this] { return AddPiece(); }));
    // A piece that is too long also looks like the end. It fails the call, which a write finds out
    // at once, and IsCancelled only later.
    StartSendInitialMetadata();
  }
  void OnSendInitialMetadataDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::CANCELLED);
    queue_.Run([this] {
      const absl::StatusOr<v1::Model> model = Guarded([this] { return create_(upload_); });
      bool owned = false;
      Finish(model.ok() ? grpc::SerializationTraits<v1::Model>::Serialize(*model, &reply_, &owned)
                        : ToGrpc(model.status()));
    });
  }
  void OnDone() override { delete this; }

 private:
  absl::Status AddPiece() {
    ++pieces_;
    v1::UploadModelRequest request;
    if (!grpc::SerializationTraits<v1::UploadModelRequest>::Deserialize(&bytes_, &request).ok()) {
      return Invalid("piece ", pieces_,
                     " of the upload does not parse; it is damaged, or has text that is not UTF-8");
    }
    return upload_.Add(std::move(*request.mutable_piece()));
  }

  void ReadOn(const absl::Status& status) {
    if (status.ok()) return StartRead(&bytes_);
    Finish(ToGrpc(status));
  }

  Upload upload_;
  grpc::ByteBuffer& reply_;
  WorkQueue& queue_;
  const Create create_;
  grpc::ByteBuffer bytes_;
  int64_t pieces_ = 0;
};

}  // namespace sticky
