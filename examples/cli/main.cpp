#include <exception>
#include <functional>
#include <iostream>
#include <new>
#include <optional>

#include "analysis/analysis.hpp"
#include "analysis/report/report.hpp"
#include "analysis/report/summary.hpp"
#include "analysis/request/options.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"
#include "arguments/arguments.hpp"
#include "arguments/wording.hpp"
#include "files/limits.hpp"
#include "files/reader.hpp"
#include "names.hpp"
#include "output/aligned.hpp"
#include "output/csv.hpp"
#include "output/destination.hpp"
#include "output/json.hpp"
#include "output/progress.hpp"
#include "ranks/ranks.hpp"

namespace cli {
namespace {

analysis::Result compute(const Arguments& arguments, FlagWording& wording) {
  if (rank_count() > 1 && is_among("-", arguments.paths()))
    throw Refusal("every rank reads the files itself, so none can be standard input");
  analysis::check(arguments.command, arguments.request);
  analysis::Request request = arguments.request;
  for (const auto& [option, table, path] : arguments.inputs) {
    ProgressBar bar(arguments.quiet || !is_first_rank(), "Reading " + path + " ");
    Reading reading = arguments.reading;
    reading.progress = std::ref(bar);
    reading.decimal = request.decimal;
    if (is_among(option, {"data", "extra", "population"})) {
      reading.use = [&](const std::string& name) {
        return analysis::use_of_column(arguments.command, arguments.request, name);
      };
    }
    File file = option == "map" ? read_map(path, reading) : read_file(path, reading);
    wording.add_file(option, file.name, std::move(file.lines));
    request.*table = std::make_shared<const analysis::Table>(std::move(file.table));
  }
  ProgressBar bar(arguments.quiet || !is_first_rank());
  analysis::Execution execution = everywhere();
  execution.progress = std::ref(bar);
  execution.memory = usable_memory();
  execution.cores = core_limit();
  return analysis::run(arguments.command, request, execution);
}

std::string formatted(const analysis::Result& result, const std::string& format,
                      const FlagWording& wording) {
  if (format == "json") return to_json(result, wording);
  return format == "table" ? to_aligned(result) : to_csv(result);
}

/// Whether the file's name promises a format that the program does not write.
bool is_misnamed(const Destination& output) {
  return analysis::is_among(
      analysis::fold(output.path().extension().string()),
      {".xlsx", ".xls", ".ods", ".dta", ".sav", ".rds", ".parquet", ".gz", ".zip"});
}

void run(const Arguments& arguments, FlagWording& wording) {
  if (!is_first_rank()) {
    compute(arguments, wording);
    return;
  }
  const Destination output("--output", arguments.output, arguments.paths());
  const Destination report("--report", arguments.report, arguments.paths());
  if (!arguments.report.empty() && report.path() == output.path())
    throw Refusal("--report needs a file of its own, which is not that of the output");
  analysis::Result result = compute(arguments, wording);
  const auto& notes = arguments.reading.notes.all();
  result.warnings.insert(result.warnings.begin(), notes.begin(), notes.end());
  if (is_misnamed(output)) {
    result.warnings.emplace_back(arguments.output +
                                 " holds plain text, whatever its name says. "
                                 "A spreadsheet opens it if the name ends in .csv.");
  }
  if (!arguments.report.empty()) report.write(to_report(result, wording, arguments.command_line));
  output.write(formatted(result, arguments.format, wording));
  if (!arguments.quiet) std::cerr << to_summary(result, wording);
}

/// Returns the exit status: 2 for a refusal, and 1 for any other failure.
int run_command_line(int count, char** words, std::string& failure) {
  std::optional<Arguments> arguments;
  FlagWording wording;
  try {
    arguments = parse_arguments(count, words);
    if (arguments) run(*arguments, wording);
    return 0;
  } catch (const Refusal& refusal) {
    failure = "smallarea: " + wording.spell(refusal.message()) + '\n';
    // How a file was read may be the cause.
    for (const auto& notes :
         {arguments ? arguments->reading.notes : analysis::Notes{}, refusal.notes()}) {
      for (const analysis::Message& note : notes.all())
        failure += "Note: " + wording.spell(note) + '\n';
    }
    return 2;
  } catch (const analysis::Error& error) {
    failure = "smallarea: " + wording.spell(error.message()) + '\n';
  } catch (const std::bad_alloc&) {
    failure = "smallarea: the machine has run out of memory\n";
  } catch (const std::exception& error) {
    failure = "smallarea: " + std::string(error.what()) + '\n';
  }
  return 1;
}

}  // namespace
}  // namespace cli

int main(int count, char** arguments) {
  return cli::run_on_all_ranks(
      [&](std::string& failure) { return cli::run_command_line(count, arguments, failure); });
}
