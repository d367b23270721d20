#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "files/file.hpp"

// What ReadStat overlooks in the files of SAS.
namespace cli {

/// Refuses a transport file that is no whole number of records, or has several data sets.
void check_transport_records(std::string_view bytes, const std::string& source);

/// Refuses a transport file that ends within a row of this many bytes.
void check_transport_rows(std::string_view bytes, std::size_t row_size, const std::string& source);

/// Takes the rows that a sas7bdat file marks as deleted out of its table. Where the marks do not
/// add up, it keeps them. A note says which.
void drop_deleted_rows(std::string_view bytes, File& file, const Reading& reading);

}  // namespace cli
