#include "files/reader.hpp"

#include <filesystem>
#include <string_view>
#include <system_error>

#include "files/delimited.hpp"
#include "files/geojson.hpp"
#include "files/packages.hpp"
#include "files/shapefile.hpp"
#include "files/text.hpp"
#include "names.hpp"

namespace cli {

namespace {

void refuse_other_formats(std::string_view bytes, const std::string& source) {
  const bool zip = bytes.starts_with("PK\x03\x04");
  const auto holds = [&](const char* name) { return bytes.find(name) != std::string_view::npos; };
  if (bytes.starts_with("\xD0\xCF\x11\xE0") ||
      (zip && (holds("xl/") || holds("opendocument.spreadsheet")))) {
    throw Refusal(
        source +
        " is a spreadsheet. Export the sheet as CSV: in Excel with File, Save As, CSV UTF-8, "
        "and in LibreOffice with File, Save As, Text CSV.");
  }
  if (zip || bytes.starts_with("\x1F\x8B") || bytes.starts_with("\xFD\x37zXZ")) {
    throw Refusal(source +
                  " is compressed, or a spreadsheet. Unpack it, or export the sheet as CSV. A pipe "
                  "works too, with - as the file.");
  }
}

File read_table(Bytes& bytes, const Reading& reading) {
  std::string start;
  bytes.read(start);
  refuse_other_formats(start, bytes.source());
  if (is_package_file(start)) return read_package_file(std::move(start), bytes, reading);
  return read_delimited(std::move(start), bytes, reading);
}

}  // namespace

File parse_file(std::string bytes, const std::string& source, const Reading& reading) {
  Bytes input(std::move(bytes), source, reading);
  return read_table(input, reading);
}

File read_file(const std::string& path, const Reading& reading) {
  Bytes input(path, reading);
  return read_table(input, reading);
}

File read_map(const std::string& path, const Reading& reading) {
  constexpr std::size_t largest_map = std::size_t{1} << 30U;
  const std::string source = path == "-" ? "standard input" : path;
  const auto too_large = [&] {
    return Refusal(source + " is larger than a map's limit of 1 GiB. Simplify its shapes.");
  };
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > largest_map && !no_size) throw too_large();
  const std::string ending = analysis::fold(std::filesystem::path(path).extension().string());
  if (ending == ".shp" && !no_size) return read_shapefile(path, reading);
  if (is_among(ending, {".dbf", ".shx", ".prj"}))
    throw Refusal(source + " is one part of a shapefile. Name its .shp file.");
  std::string bytes;
  for (Bytes input(path, reading); !input.done() && bytes.size() <= largest_map;) input.read(bytes);
  if (bytes.size() > largest_map) throw too_large();
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1F\x8B"))
    throw Refusal(source + " is compressed. Unpack it.");
  if (bytes.starts_with("SQLite"))
    throw Refusal(source + " is a GeoPackage. Export its layer as GeoJSON or a shapefile.");
  return read_geojson(decode(std::move(bytes), source, reading), source);
}

}  // namespace cli
