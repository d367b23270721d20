#include "files/bytes.hpp"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <new>
#include <sys/mman.h>
#include <system_error>
#include <utility>

#include "names.hpp"

#ifdef SMALLAREA_ZLIB
#include <zlib.h>
#endif

namespace cli {

namespace {

/// A census of 100 million rows may have 680 bytes in each.
constexpr std::size_t largest_file = std::size_t{64} << 30U;

void require_size(std::size_t size, const std::string& source) {
  if (size > largest_file) throw Refusal(source + " is larger than the limit of 64 GiB");
}

Refusal unreadable(const std::string& source) {
  return Refusal{"cannot read " + source + ": " + std::generic_category().message(errno)};
}

}  // namespace

#ifdef SMALLAREA_ZLIB

struct Bytes::Inflater {
  z_stream stream{};
  bool ended = false;  ///< A member has, and another may follow.

  Inflater() {
    constexpr int gzip_format = 16;
    if (inflateInit2(&stream, MAX_WBITS + gzip_format) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream); }
};

void Bytes::inflate_into(std::string& bytes) {
  z_stream& stream = inflater_->stream;
  const std::size_t before = bytes.size();
  bytes.resize(before + reading_->piece);
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data() + before);
  stream.avail_out = static_cast<uInt>(reading_->piece);
  while (stream.avail_out > 0) {
    const bool more = take_raw(std::size_t{1} << 16U);
    if (inflater_->ended && !more) break;
    if (inflater_->ended) inflateReset(&stream);
    const auto offered = static_cast<uInt>(std::min(raw_.size() - used_, std::size_t{1} << 20U));
    stream.next_in = reinterpret_cast<Bytef*>(raw_.data() + used_);
    stream.avail_in = offered;
    const int status = inflate(&stream, Z_NO_FLUSH);
    used_ += offered - stream.avail_in;
    inflater_->ended = status == Z_STREAM_END;
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END)
      throw Refusal(source_ + " is compressed, and " +
                    (status == Z_BUF_ERROR ? "truncated" : "damaged"));
  }
  done_ = stream.avail_out > 0;
  bytes.resize(bytes.size() - stream.avail_out);
}

#else

struct Bytes::Inflater {};

void Bytes::inflate_into(std::string& /*bytes*/) {
  throw Refusal(source_ +
                " is compressed, and this program was built without zlib. Unpack it. A pipe works "
                "too, with - as the file.");
}

#endif

Bytes::Bytes(const std::string& path, const Reading& reading)
    : source_(path == "-" ? "standard input" : path),
      reading_(&reading),
      file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb"), std::fclose) {
  if (!file_) throw unreadable(source_);
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size && path != "-")
    size_ = size;
  require_size(size_, source_);
  look_for_gzip();
}

Bytes::Bytes(std::string bytes, std::string source, const Reading& reading)
    : source_(std::move(source)),
      reading_(&reading),
      size_(bytes.size()),
      raw_(std::move(bytes)),
      taken_(size_) {
  look_for_gzip();
}

Bytes::~Bytes() {
  if (mapped_ != nullptr) munmap(mapped_, size_);
}

void Bytes::look_for_gzip() {
  take_raw(2);
  if (raw_.starts_with("\x1F\x8B")) inflater_ = std::make_unique<Inflater>();
}

/// Reads on if all has been used. False at the end.
bool Bytes::take_raw(std::size_t count) {
  if (used_ == raw_.size() && file_ && std::feof(file_.get()) == 0) {
    raw_.resize(count);
    raw_.resize(std::fread(raw_.data(), 1, count, file_.get()));
    if (std::ferror(file_.get()) != 0) throw unreadable(source_);
    used_ = 0;
    taken_ += raw_.size();
  }
  return used_ < raw_.size();
}

double Bytes::share() const {
  return size_ == 0
             ? 0
             : static_cast<double>(taken_ + used_ - raw_.size()) / static_cast<double>(size_);
}

void Bytes::read(std::string& bytes) {
  const std::size_t before = bytes.size();
  if (inflater_) {
    inflate_into(bytes);
  } else {
    const std::size_t end = before + reading_->piece;
    while (bytes.size() < end && take_raw(reading_->piece)) {
      const std::size_t count = std::min(end - bytes.size(), raw_.size() - used_);
      bytes.append(raw_, std::exchange(used_, used_ + count), count);
    }
    done_ = !take_raw(reading_->piece);
  }
  given_ += bytes.size() - before;
  require_size(given_, source_);
  passed(taken_);
}

std::string_view Bytes::whole(std::string& start) {
  if (!done_ && file_ && size_ > 0 && !inflater_) {
    void* const mapped = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, fileno(file_.get()), 0);
    if (mapped != MAP_FAILED) return {static_cast<const char*>(mapped_ = mapped), size_};
  }
  while (!done_) read(start);
  return start;
}

void Bytes::passed(std::size_t place) {
  if (mapped_ != nullptr) madvise(mapped_, std::min(place, size_), MADV_DONTNEED);
  if (reading_->progress && !done_) {
    reading_->progress(static_cast<std::ptrdiff_t>(size_ > 0 ? std::min(place, size_) : place),
                       static_cast<std::ptrdiff_t>(size_));
  }
}

}  // namespace cli
