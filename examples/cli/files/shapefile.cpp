#include "files/shapefile.hpp"

#include "names.hpp"

#ifdef SMALLAREA_SHAPELIB

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <map>
#include <memory>
#include <shapefil.h>
#include <sstream>

#include "analysis/text/letters.hpp"
#include "files/text.hpp"

namespace cli {

namespace {

/// The file of that ending beside the .shp, in lower or upper case. Empty if there is none.
std::filesystem::path sibling(std::filesystem::path path, const std::string& lower,
                              const std::string& upper) {
  std::error_code ignored;
  for (const std::string& ending : {lower, upper}) {
    if (std::filesystem::is_regular_file(path.replace_extension(ending), ignored)) return path;
  }
  return {};
}

/// The name for iconv of a .cpg file's text, or of a language driver. Empty if it says nothing
/// sure: many programs write the driver 87, the system's own code page, whatever the text is.
std::string encoding_of(const char* code_page) {
  const std::string page(analysis::trim(code_page == nullptr ? "" : code_page));
  const std::map<std::string, std::string> known{
      {"LDID/1", "CP437"},    {"LDID/2", "CP850"},    {"LDID/3", "CP1252"},
      {"LDID/19", "CP932"},   {"LDID/38", "CP866"},   {"LDID/77", "CP936"},
      {"LDID/78", "CP949"},   {"LDID/79", "CP950"},   {"LDID/80", "CP874"},
      {"LDID/88", "CP1252"},  {"LDID/89", "CP1252"},  {"LDID/100", "CP852"},
      {"LDID/101", "CP866"},  {"LDID/125", "CP1255"}, {"LDID/126", "CP1256"},
      {"LDID/200", "CP1250"}, {"LDID/201", "CP1251"}, {"LDID/202", "CP1254"},
      {"LDID/203", "CP1253"}, {"LDID/204", "CP1257"}, {"65001", "UTF-8"},
      {"UTF8", "UTF-8"},      {"System", ""},         {"OEM", ""}};
  if (known.contains(page)) return known.at(page);
  if (page.starts_with("LDID/")) return "";
  if (page.starts_with("8859"))
    return "ISO-8859-" + page.substr(std::min(page.find_first_not_of("-_", 4), page.size()));
  const std::string digits = page.starts_with("ANSI ") || page.starts_with("OEM ")
                                 ? page.substr(page.find(' ') + 1)
                                 : page;
  return !digits.empty() && digits.find_first_not_of("0123456789") == std::string::npos
             ? "CP" + digits
             : page;
}

analysis::Shape shape_of(SHPHandle handle, int record, const std::string& path) {
  const std::unique_ptr<SHPObject, decltype(&SHPDestroyObject)> object(
      SHPReadObject(handle, record), SHPDestroyObject);
  if (!object)
    throw Refusal(path + " is damaged or cut short, at feature " + std::to_string(record + 1));
  analysis::Shape shape;
  if (object->nSHPType != SHPT_POLYGON && object->nSHPType != SHPT_POLYGONZ &&
      object->nSHPType != SHPT_POLYGONM)
    return shape;
  for (int part = 0; part < object->nParts; ++part) {
    const int end = part + 1 < object->nParts ? object->panPartStart[part + 1] : object->nVertices;
    std::vector<analysis::Point> points;
    for (int k = object->panPartStart[part]; k < end; ++k)
      points.push_back({object->padfX[k], object->padfY[k]});
    if (points.size() >= 3) shape.push_back(std::move(points));
  }
  return shape;
}

/// A field's name and cells are decoded together, as lines.
analysis::Table::Column column_of(DBFHandle table, int field,
                                  const std::vector<std::size_t>& records,
                                  const std::string& source, const Reading& reading) {
  std::array<char, 32> name{};
  DBFGetFieldInfo(table, field, name.data(), nullptr, nullptr);
  std::string bytes = std::string(name.data()) + '\n';
  for (const std::size_t record : records) {
    const char* const cell = DBFReadStringAttribute(table, static_cast<int>(record) - 1, field);
    std::string text = cell == nullptr ? "" : cell;
    std::ranges::replace(text, '\n', ' ');
    bytes += text + '\n';
  }
  std::istringstream lines(decode(std::move(bytes), source, reading));
  std::string title;
  std::getline(lines, title);
  analysis::Text cells;
  for (std::string line; std::getline(lines, line);) cells.push_back(line);
  return {title, std::move(cells)};
}

}  // namespace

File read_shapefile(const std::string& path, const Reading& reading) {
  for (const auto& [lower, upper] : {std::pair{"shx", "SHX"}, {"dbf", "DBF"}}) {
    if (sibling(path, lower, upper).empty())
      throw Refusal(path + " needs its ." + lower +
                    " file beside it. A shapefile is several files of one name.");
  }
  SAHooks hooks;
  SASetupDefaultHooks(&hooks);
  hooks.Error = [](const char* /*message*/) {};
  const std::string attributes = sibling(path, "dbf", "DBF").string();
  const std::unique_ptr<SHPInfo, decltype(&SHPClose)> shapes(SHPOpenLL(path.c_str(), "rb", &hooks),
                                                             SHPClose);
  if (!shapes) throw Refusal(path + " or its .shx file is damaged");
  const std::unique_ptr<DBFInfo, decltype(&DBFClose)> table(
      DBFOpenLL(attributes.c_str(), "rb", &hooks), DBFClose);
  if (!table || DBFGetFieldCount(table.get()) == 0) throw Refusal(attributes + " is damaged");
  int count = 0;
  SHPGetInfo(shapes.get(), &count, nullptr, nullptr, nullptr);
  const auto needed =
      static_cast<std::uintmax_t>(table->nHeaderLength) +
      (static_cast<std::uintmax_t>(count) * static_cast<std::uintmax_t>(table->nRecordLength));
  if (count != DBFGetRecordCount(table.get()) || std::filesystem::file_size(attributes) < needed)
    throw Refusal(attributes + " is cut short, or does not have a record for each of the " +
                  std::to_string(count) + " shapes of " + path);

  File file{path};
  // Records of a damaged index can all point at one large shape.
  std::uintmax_t room = std::filesystem::file_size(path) / sizeof(analysis::Point);
  for (int record = 0; record < count; ++record) {
    if (DBFIsRecordDeleted(table.get(), record) != 0) continue;
    file.lines.push_back(static_cast<std::size_t>(record) + 1);
    for (const auto& ring : file.table.shapes.emplace_back(shape_of(shapes.get(), record, path))) {
      if (ring.size() > room)
        throw Refusal(path + " is damaged: its shapes have more points than it has room for");
      room -= ring.size();
    }
  }
  Reading stated = reading;
  if (const std::string encoding = encoding_of(DBFGetCodePage(table.get())); !encoding.empty())
    stated.encoding = encoding;
  for (int field = 0; field < DBFGetFieldCount(table.get()); ++field)
    file.table.columns.push_back(column_of(table.get(), field, file.lines, attributes, stated));
  if (std::string system; std::ifstream(sibling(path, "prj", "PRJ")) >> std::setw(16) >> system)
    file.table.geographic =
        system.find("GEO") != std::string::npos && system.find("PROJ") == std::string::npos;
  return file;
}

}  // namespace cli

#else

namespace cli {

File read_shapefile(const std::string& path, const Reading& /*reading*/) {
  throw Refusal(
      path +
      " is a shapefile, and this program was built without shapelib. Convert it to GeoJSON.");
}

}  // namespace cli

#endif
