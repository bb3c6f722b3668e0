#include "client/tables/zipped_xml.h"

#include <expat.h>
#include <zip.h>

#include <vector>

#include "client/status.h"
#include "client/tables/gzip.h"

namespace sticky::client {
namespace {

std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

struct Visit {
  static Visit& Of(void* context) { return *static_cast<Visit*>(context); }

  const ZippedXml::OnStart& start;
  const ZippedXml::OnEnd& end;
  XML_Parser parser;
  std::string text = {};
  int depth = 0;
};

void Listen(Visit& visit) {
  static constexpr int kDeepest = 100;
  XML_SetUserData(visit.parser, &visit);
  XML_SetElementHandler(
      visit.parser,
      [](void* context, const char* name, const char** attributes) {
        Visit& self = Visit::Of(context);
        if (++self.depth > kDeepest) XML_StopParser(self.parser, XML_FALSE);
        self.text.clear();
        self.start({LocalName(name), attributes});
      },
      [](void* context, const char* name) {
        Visit& self = Visit::Of(context);
        --self.depth;
        if (self.end) self.end(LocalName(name), self.text);
        self.text.clear();
      });
  XML_SetCharacterDataHandler(visit.parser, [](void* context, const char* text, int size) {
    Visit::Of(context).text.append(text, size);
  });
  // A document type could declare entities that expand without end.
  XML_SetStartDoctypeDeclHandler(visit.parser,
                                 [](void* context, const char*, const char*, const char*, int) {
                                   XML_StopParser(Visit::Of(context).parser, XML_FALSE);
                                 });
}

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char* const* pair = attributes; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == attribute) return pair[1];
  }
  return {};
}

absl::StatusOr<ZippedXml> ZippedXml::Open(std::string_view bytes) {
  zip_source_t* const source =
      zip_source_buffer_create(std::to_address(bytes.begin()), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  zip_t* const archive = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    zip_source_free(source);
    return BadInput(
        "the file is a workbook or a zip archive, but is damaged; export the sheet as CSV");
  }
  ZippedXml opened;
  opened.archive_.reset(archive, zip_discard);
  opened.room_ = MostUnpacked(bytes.size());
  return opened;
}

bool ZippedXml::Has(const std::string& path) const {
  return zip_name_locate(archive_.get(), path.c_str(), ZIP_FL_NOCASE) >= 0;
}

absl::Status ZippedXml::Read(const std::string& path, const OnStart& start, const OnEnd& end) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen(archive_.get(), path.c_str(), ZIP_FL_NOCASE), zip_fclose);
  zip_stat_t declared{};
  if (!file || zip_stat(archive_.get(), path.c_str(), ZIP_FL_NOCASE, &declared) != 0)
    return BadInput("the workbook is damaged or has a password; export the sheet as CSV");
  room_ -= static_cast<double>(declared.size);
  if (room_ < 0) {
    return BadInput("it unpacks to more than ", kLargestRatio,
                    " times its size; if that is right, export the sheet as CSV");
  }
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  Visit visit{start, end, parser.get()};
  Listen(visit);
  std::vector<char> block(size_t{1} << 20);
  for (zip_uint64_t total = 0;;) {
    const zip_int64_t size = zip_fread(file.get(), block.data(), block.size());
    total += size;
    if (size < 0 || total > declared.size ||
        XML_Parse(parser.get(), block.data(), static_cast<int>(size), size == 0 ? 1 : 0) !=
            XML_STATUS_OK)
      return BadInput("the workbook is damaged; save it again, or export the sheet as CSV");
    if (size == 0) return absl::OkStatus();
  }
}

}  // namespace sticky::client
