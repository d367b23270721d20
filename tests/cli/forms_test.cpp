#include "cli/forms.hpp"

#include <functional>
#include <map>
#include <string>

#include <smallarea/random/stream.hpp>

#include "cli/program.hpp"

namespace test::cli_forms {
namespace {

std::string comma(const std::string& cell) { return replaced(cell, ".", ","); }
std::string padded(const std::string& cell) { return cell + std::string(14 - cell.size(), ' '); }

Cells with_row_names(Cells table) {
  for (std::size_t row = 1; row < table.size(); ++row)
    table[row].insert(table[row].begin(), std::to_string(row));
  return table;
}

const std::map<std::string, std::function<std::string(const Cells&)>> forms{
    {"ByteOrderMark", [](const Cells& t) { return "\xEF\xBB\xBF" + written(t); }},
    {"Utf16Little",
     [](const Cells& t) { return "\xFF\xFE" + utf16(written(t, "\t", "\r\n"), true); }},
    {"Utf16Big", [](const Cells& t) { return "\xFE\xFF" + utf16(written(t), false); }},
    {"Utf16Unmarked", [](const Cells& t) { return utf16(written(t), true); }},
    {"Windows1252", [](const Cells& t) { return replaced(written(t), "ö", "\xF6"); }},
    {"Crlf", [](const Cells& t) { return written(t, ",", "\r\n"); }},
    {"Cr", [](const Cells& t) { return written(t, ",", "\r"); }},
    {"Semicolons", [](const Cells& t) { return written(t, ";"); }},
    {"Tabs", [](const Cells& t) { return written(t, "\t"); }},
    {"PaddedWithSpaces", [](const Cells& t) { return written(changed(t, 0, padded), "  "); }},
    {"Quotes", [](const Cells& t) { return written(changed(t, 0, in_quotes)); }},
    {"SepLine", [](const Cells& t) { return "sep=;\r\n" + written(changed(t, 1, comma), ";"); }},
    {"TitleAndNotes",
     [](const Cells& t) {
       return "Table 3, by county, 2024\nPreliminary\n\n" + written(t) +
              "\nRevised in May, 2025\nSource: a survey\n";
     }},
    {"PaddedTitleAndNote",
     [](const Cells& t) { return "Table 3;;\n" + written(t, ";") + "Note: rounded;;\n"; }},
    {"EmptyRows", [](const Cells& t) { return "\n,,\n" + written(t, ",", "\n\n,,\n"); }},
    {"EmptyColumns", [](const Cells& t) { return "," + written(t, ",,", ",,\n,"); }},
    {"RowNames",
     [](const Cells& t) { return written(changed(with_row_names(t), 0, in_quotes), " "); }},
    {"RowNamesWithCommas", [](const Cells& t) { return written(with_row_names(t)); }},
    {"DecimalCommas", [](const Cells& t) { return written(changed(t, 1, comma), ";"); }},
    {"QuotedDecimalCommas",
     [](const Cells& t) { return written(changed(changed(t, 1, comma), 1, in_quotes)); }},
    {"Thousands",
     [](const Cells& t) {
       return written(changed(t, 1, [](const auto& c) { return in_quotes(grouped(c, ",")); }));
     }},
    {"ThousandsWithPoints",
     [](const Cells& t) {
       return written(
           changed(t, 1, [](const auto& c) { return replaced(comma(grouped(c, "_")), "_", "."); }),
           ";");
     }},
    {"ThousandsWithSpaces",
     [](const Cells& t) {
       return written(changed(t, 1, [](const auto& c) { return comma(grouped(c, "\u00A0")); }),
                      "\t");
     }},
    {"UnicodeMinus", [](const Cells& t) { return replaced(written(t), "-", "\u2212"); }},
    {"PercentSigns",
     [](const Cells& t) { return written(changed(t, 1, [](const auto& c) { return c + " %"; })); }},
    {"HeaderCaseAndSpaces",
     [](const Cells& t) {
       return replaced(replaced(written(t), "area", "\" AREA \""), "direct", "Direct\u00A0");
     }},
};

/// An area-level table, and a unit-level one with the same columns.
class Forms : public Program {
 protected:
  Cells areas{{"area", "direct", "se"}};
  Cells units{{"area", "direct", "x"}};
  const std::string area_level = "estimate t.csv --se se ";
  const std::string unit_level = "estimate t.csv --model nested-error --response direct ";

  void SetUp() override {
    Program::SetUp();
    const std::vector<std::string> ids{"Malmö", "New York", "007", "d", "e"};
    for (std::size_t row = 0; row < 15; ++row) {
      const double value = 3000 * smallarea::Stream{}.normal(static_cast<smallarea::Index>(row), 0);
      units.push_back({ids[row % 5], std::to_string(value + (2000 * static_cast<double>(row % 5))),
                       std::to_string(1000.5 + static_cast<double>(row))});
      if (row < 5) areas.push_back(units.back());
    }
  }

  [[nodiscard]] Outcome read(const std::string& text, const std::string& command) const {
    save("t.csv", text);
    return run(command);
  }

  [[nodiscard]] std::string refused(const std::string& text, const std::string& command) const {
    save("t.csv", text);
    return refusal(command);
  }
};

class EveryForm : public Forms, public testing::WithParamInterface<std::string> {};

TEST_P(EveryForm, GivesTheCleanResult) {
  const auto& form = forms.at(GetParam());
  EXPECT_EQ(read(form(areas), area_level).out, read(written(areas), area_level).out);
  EXPECT_EQ(read(form(units), unit_level).out, read(written(units), unit_level).out);
}

std::vector<std::string> form_names() {
  std::vector<std::string> names;
  names.reserve(forms.size());
  for (const auto& [name, form] : forms) names.push_back(name);
  return names;
}

INSTANTIATE_TEST_SUITE_P(Saved, EveryForm, testing::ValuesIn(form_names()),
                         [](const auto& form) { return form.param; });

TEST_F(Forms, AColumnThatCanBeReadTwoWaysNamesTheOption) {
  const std::string text = "area;direct;se\na;1,234;1\nb;2,500;1\nc;987;1\n";
  EXPECT_THAT(refused(text, area_level),
              AllOf(HasSubstr("line 2, area 'a': '1,234'"), HasSubstr("--decimal")));
  EXPECT_EQ(read(text, area_level + "--decimal point").number("direct", 0), 1234);
  EXPECT_EQ(read(text, area_level + "--decimal comma").number("direct", 0), 1.234);
  EXPECT_EQ(read(text + "d;5;0,5\n", area_level).number("direct", 0), 1.234);
  EXPECT_THAT(refused(replaced(text, ",", "."), area_level), HasSubstr("--decimal"));
  EXPECT_THAT(refused(text + "d;0.5;1\ne;0,5;1\n", area_level),
              HasSubstr("mixes decimal points and decimal commas"));
  EXPECT_THAT(refused("area,direct,se\na,1,5,1\nb,2,5,1\nc,3,5,1\n", area_level),
              HasSubstr("decimal comma"));
  EXPECT_THAT(refused("area,direct,se\na,1%,1\nb,2%,1\nc,4%,1\n", area_level),
              HasSubstr("--percent"));
  EXPECT_EQ(run(area_level + "--percent fraction").number("direct", 0), 0.01);
}

TEST_F(Forms, NoRowIsLostOrAddedInSilence) {
  for (const auto& [table, command] : {std::pair{areas, area_level}, {units, unit_level}}) {
    EXPECT_THAT(refused(written(table) + "Total,9,1\n", command),
                AllOf(HasSubstr("'Total'"), HasSubstr("--totals")));
    EXPECT_EQ(run(command + "--totals keep").column("area").back(), "Total");
    EXPECT_EQ(run(command + "--totals drop").column("area").back(), "e");
    EXPECT_THAT(refused(written(table) + "f,9", command), HasSubstr("has 2"));
    EXPECT_THAT(read(written(table) + "\nRounded\n", command).error, HasSubstr("'Rounded'"));
  }
  EXPECT_EQ(read(written(areas) + "Gotland,,\n", area_level).column("flags").back(), "unsampled");
}

TEST_F(Forms, NoColumnShiftsInSilence) {
  const auto direct = [&](const std::string& text) {
    return read(text, area_level).column("direct");
  };
  EXPECT_THAT(direct("area\tdirect\tse\tflag\nDistrict 1\t10\t1\t\nDistrict 2\t12\t2\t\n"),
              ElementsAre("10", "12"));
  EXPECT_THAT(direct("area\tdirect\tse\tflag\na\t40 500\t100\t\nb\t41 500\t200\t\n"),
              ElementsAre("40500", "41500"));
  EXPECT_THAT(direct("\"area\",\"direct\",\"se\",\"flag\"\n\"1\",\"a\",10,1,\n\"2\",\"b\",12,2,\n"),
              ElementsAre("10", "12"));
  EXPECT_THAT(direct("Area,Ontario\nYear,2020\n\narea,direct,se\na,10,1\nb,12,2\n"),
              ElementsAre("10", "12"));
  EXPECT_THAT(refused("area,direct,se,flag\nA,980,30,\nB,1,020,35,\nC,990,20,\n", area_level),
              HasSubstr("line 3 has 5"));
}

TEST_F(Forms, WhatMayBeMisreadGetsAWarning) {
  const auto warnings = [&](const std::string& text) { return read(text, area_level).error; };
  EXPECT_THAT(warnings("area\tdirect\tse\na\t1.234\t1.5\nb\t2.500\t1\n"),
              HasSubstr("--decimal comma"));
  EXPECT_THAT(warnings("area,direct,se\n\"a,1,1\nb\",2,1\nc,3,1\nd,5,1\n"),
              HasSubstr("looks like another row"));
  EXPECT_THAT(warnings("area,direct,se\nNorth,,\na,2,1\nc,3,1\n"),
              HasSubstr("nothing but a label"));
  for (const char* label : {"Total*", "\"Total, all areas\"", "Mean"})
    EXPECT_THAT(refused(written(areas) + label + ",9,1\n", area_level), HasSubstr("--totals"));
  EXPECT_THAT(refused("area,name,direct,se\n1,a,1,1\n2,b,2,1\n99,Total,3,1\n", area_level),
              HasSubstr("--totals"));
}

TEST_F(Forms, IdsMatchDespiteCaseAndSpacesWhereThatIsUnambiguous) {
  const std::string listed = "area,z\nMALMÖ,1\nnew  york,3\n007,2\nd,5\ne,4\n";
  const std::string joined = area_level + "--areas a.csv --covariates z ";
  save("a.csv", listed);
  EXPECT_THAT(read(written(areas), joined).column("area"),
              ElementsAre("Malmö", "New York", "007", "d", "e"));
  EXPECT_THAT(refusal(joined + "--exact-ids"), HasSubstr("the nearest id is 'new  york'"));
  save("a.csv", listed + "malmö,7\n");
  EXPECT_THAT(refusal(joined), HasSubstr("'Malmö' of t.csv, line 2"));
  save("a.csv", replaced(listed, "007", "7"));
  EXPECT_THAT(refusal(joined), HasSubstr("leading zeros"));
  const std::string clean = read(written(units), unit_level).out;
  units.back()[0] = "\"E \"";
  const Outcome merged = read(written(units), unit_level);
  EXPECT_EQ(merged.out, clean);
  EXPECT_THAT(merged.error, HasSubstr("--exact-ids"));
}

TEST_F(Forms, OtherFormatsAreToldWhatToDo) {
  EXPECT_THAT(refused("PK\x03\x04..xl/workbook.xml", area_level),
              AllOf(HasSubstr("spreadsheet"), HasSubstr("Save As")));
  EXPECT_THAT(refused(written(areas) + "K\xF6ln,1,1\n", area_level),
              HasSubstr("line 7 is not UTF-8"));
  EXPECT_THAT(refused("area,direct,se\nK\xF6ln,1,1\nMalmö,2,1\n", area_level),
              HasSubstr("line 2 is not UTF-8"));
  EXPECT_THAT(refused("area,direct,se\n\xD2\xF3\xEB\xE0,1,1\n", area_level),
              HasSubstr("--encoding"));
  EXPECT_THAT(refused("<stata_dta><header>", area_level), HasSubstr("as CSV"));
  EXPECT_EQ(read("area,direct,se\n\xE8,1,1\nb,2,1\n", area_level + "--encoding windows-1250")
                .column("area")[0],
            "č");
}

}  // namespace
}  // namespace test::cli_forms
