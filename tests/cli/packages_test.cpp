#ifdef SMALLAREA_READSTAT

#include <readstat.h>
#include <string>

#include "cli/program.hpp"

namespace test::cli_packages {
namespace {

using Begin = readstat_error_t (*)(readstat_writer_t*, void*, long);

/// Twelve units with ids of either kind. The last one's value is missing, in the package's own way.
std::string package_file(Begin begin) {
  readstat_writer_t* const writer = readstat_writer_init();
  readstat_set_data_writer(writer, [](const void* data, std::size_t size, void* bytes) {
    static_cast<std::string*>(bytes)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  const readstat_variable_t* const area =
      readstat_add_variable(writer, "AREA", READSTAT_TYPE_STRING, 8);
  const readstat_variable_t* const code =
      readstat_add_variable(writer, "CODE", READSTAT_TYPE_DOUBLE, 8);
  readstat_variable_t* const y = readstat_add_variable(writer, "Y", READSTAT_TYPE_DOUBLE, 8);
  const bool spss = begin == readstat_begin_writing_sav || begin == readstat_begin_writing_por;
  if (spss) readstat_variable_add_missing_double_value(y, -9);
  std::string bytes;
  EXPECT_EQ(begin(writer, &bytes, 12), READSTAT_OK);
  for (int row = 0; row < 12; ++row) {
    readstat_begin_row(writer);
    readstat_insert_string_value(writer, area, ("0" + std::to_string(row % 4)).c_str());
    readstat_insert_double_value(writer, code, 100000 * (1 + row % 4));
    if (row == 11 && !spss) {
      readstat_insert_tagged_missing_value(writer, y,
                                           begin == readstat_begin_writing_dta ? 'a' : 'A');
    } else {
      readstat_insert_double_value(writer, y, row == 11 ? -9 : 1.125 + row);
    }
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

class Packages : public Program {};

TEST_F(Packages, GiveWhatTheirCsvGives) {
  std::string text = "area,code,y\n";
  for (int row = 0; row < 11; ++row)
    text += "0" + std::to_string(row % 4) + "," + std::to_string(100000 * (1 + row % 4)) + "," +
            std::to_string(1.125 + row) + "\n";
  save("t.csv", text);
  const std::string options = " --model nested-error --response y --drop-missing";
  for (const Begin begin :
       {readstat_begin_writing_dta, readstat_begin_writing_sav, readstat_begin_writing_por,
        readstat_begin_writing_sas7bdat, readstat_begin_writing_xport}) {
    save("t.bin", package_file(begin));
    EXPECT_EQ(run("estimate t.bin" + options).out, run("estimate t.csv" + options).out);
    EXPECT_EQ(run("estimate - --area code <t.bin" + options).out,
              run("estimate t.csv --area code" + options).out);
  }
}

}  // namespace
}  // namespace test::cli_packages

#endif
