#include <cmath>
#include <optional>
#include <string>

#include <smallarea/random/stream.hpp>

#include "analysis/input/view.hpp"
#include "analysis/text/words.hpp"
#include "arguments/wording.hpp"
#include "cli/forms.hpp"
#include "cli/program.hpp"
#include "files/reader.hpp"

namespace test::large_files {
namespace {

/// All that the analysis makes of the columns area and x: its lines, cells, notes or refusal.
std::string outcome_of(const std::string& bytes, std::size_t piece) {
  const cli::Reading reading{.columns = {"area", "x"},
                             .use =
                                 [](const std::string& name) {
                                   if (name == "x") return analysis::ColumnUse::numbers;
                                   return name == "area" ? analysis::ColumnUse::text
                                                         : analysis::ColumnUse::none;
                                 },
                             .piece = piece};
  cli::FlagWording wording;
  analysis::Task task;
  std::string all;
  try {
    cli::File file = cli::parse_file(bytes, "file", reading);
    wording.add_file("data", "file", file.lines);
    task.data = std::make_shared<const analysis::Table>(std::move(file.table));
    const auto view = std::make_shared<analysis::View>(analysis::View{analysis::data_of(task)});
    for (std::size_t row = 0; row < view->table->rows(); ++row) {
      view->rows.emplace_back(row);
      view->ids.emplace_back(view->table->cell(row, 0));
    }
    for (std::size_t row = 0; const double x : analysis::Field(view, "x", "").numbers()) {
      all +=
          wording.spell(view->table->place(row)) + view->ids[row] + analysis::digits_of(x) + '\n';
      ++row;
    }
  } catch (const analysis::Refusal& refusal) {
    const std::string text = wording.spell(refusal.message());
    return text.substr(0, text.find("mixes"));  // That quotes a number, whose spelling is not kept.
  }
  for (const auto& notes : {reading.notes, task.notes}) {
    for (const analysis::Message& note : notes.all()) all += wording.spell(note);
  }
  return all;
}

/// 150 plain rows, with one or two odd ones after the first piece.
TEST(LargeFiles, GiveInPiecesWhatTheyGiveWhole) {
  const std::vector<std::string> odd{"a;NA;b",
                                     "a;;b",
                                     "a;1.5;b",
                                     "a;2,5;b",
                                     "a;1.234;b",
                                     "a;12%;b",
                                     "a;x;b",
                                     "a;-999999999;b",
                                     "a; 7 ;b",
                                     "a;\"8\";b",
                                     "a;1",
                                     "a;1;b;c",
                                     "a;1;b;",
                                     ";;",
                                     "",
                                     "# note",
                                     "Note: a;1;b",
                                     "---;---;---",
                                     "a;;",
                                     "\"a\nb\";1;\"c\n\nd\"",
                                     "\"a;1;b",
                                     "\"a\"b;1;c",
                                     "'=a;1;b",
                                     "=\"007\";1;b",
                                     "K\xF6ln;1;b",
                                     "K\u00F6ln\u00A0;1;b",
                                     "Total;9;b",
                                     "z;9;Total",
                                     "a;1e999;b",
                                     "a;1 200;b"};
  int refused = 0;
  for (std::uint64_t seed = 0; seed < 2000; ++seed) {
    smallarea::Index slot = 0;
    const auto pick = [&](std::size_t count) {
      return static_cast<std::size_t>(smallarea::Stream{seed}.uniform(0, slot++) *
                                      static_cast<double>(count));
    };
    const char* const decimals = std::array{"", ".25", ",25"}[pick(3)];
    std::vector<std::string> lines{"area;x;other"};
    for (int row = 0; row < 150; ++row)
      lines.push_back("\"r 1\";" + std::to_string(row) + decimals + ";c");
    lines[100 + pick(51)] = odd[pick(odd.size())];
    if (pick(2) == 0) lines.push_back(odd[pick(odd.size())]);
    const char* const end = std::array{"\n", "\r\n", "\r"}[pick(3)];
    std::string text;
    for (const std::string& line : lines) text += line + end;
    if (pick(2) == 0) text = replaced(text, ";", "\t");
    if (pick(4) == 0 && text.find('\xF6') == std::string::npos)
      text = "\xFF\xFE" + utf16(text, true);
    const std::string whole = outcome_of(text, 1U << 20U);
    ASSERT_EQ(outcome_of(text, 60 + pick(200)), whole) << seed;
    refused += whole.starts_with("line") ? 0 : 1;
  }
  EXPECT_THAT(refused, AllOf(testing::Gt(300), testing::Lt(1500)));
}

using LargeFile = Program;

TEST_F(LargeFile, KeepsOnlyWhatIsAskedForAndReadsGzip) {
  // 30 MB, of which the last column is nearly all.
  ASSERT_EQ(shell("awk 'BEGIN { print \"area,y,remark\"; for (i = 0; i < 30000; i++) "
                  "printf \"%d,%d.5,x%01000d\\n\", i % 3, i, 0 }' > big.csv && gzip -k big.csv && "
                  "cut -d, -f1,2 big.csv > small.csv && head -c 9000 big.csv.gz > cut.gz")
                .status,
            0);
  const Outcome small = run("direct small.csv --response y");
  const Outcome big = run("direct big.csv --response y");
  EXPECT_EQ(big.out, small.out);
  EXPECT_DOUBLE_EQ(big.number("direct", 0), 14999);
  EXPECT_THAT(refusal("direct big.csv --response z"), HasSubstr("'remark'"));
#ifdef SMALLAREA_ZLIB
  EXPECT_EQ(run("direct - --response y < big.csv.gz").out, small.out);
  EXPECT_EQ(shell("(head -9 small.csv | gzip; tail -n +10 small.csv | gzip) | smallarea direct - "
                  "--response y")
                .out,
            small.out);
  EXPECT_THAT(refusal("direct cut.gz --response y"), HasSubstr("truncated"));
#endif
  const cli::File file = cli::read_file(folder / "big.csv", {.use = [](const std::string& name) {
                                          return name == "y" ? analysis::ColumnUse::numbers
                                                             : analysis::ColumnUse::none;
                                        }});
  EXPECT_EQ(std::get<analysis::Numbers>(file.table.columns[1].cells).back(), 29999.5);
  EXPECT_LT(std::get<analysis::Unread>(file.table.columns[2].cells).first.size(), 2000U);
}

}  // namespace
}  // namespace test::large_files
