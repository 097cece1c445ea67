#include "frozen/annex.hpp"

#include <memory>

#include "base/stored_columns.hpp"
#include "frozen/layout.hpp"

namespace hashdex::frozen {

std::string Annex::encode(const Header& header, std::string_view columns,
                          std::string_view dictionary) {
  std::string copy = std::string(columns).append(dictionary);
  if (!copy.empty()) copy += bytes_of(hashing::xxh3(copy, static_cast<std::uint64_t>(header.salt)));
  return copy;
}

Annex::Annex(const io::MappedFile& mapping, const Header& header)
    : mapping_(mapping),
      salt_(static_cast<std::uint64_t>(header.salt)),
      columns_bytes_(header.columns_bytes),
      dictionary_bytes_(header.dictionary_bytes),
      copies_{header.size_bytes(), Layout(header).partitions_end()} {}

bool Annex::is_intact(std::uint64_t copy) const {
  const std::string_view parts = mapping_.bytes().substr(copy, columns_bytes_ + dictionary_bytes_);
  if (parts.empty()) return true;
  mapping_.request_if_cold(parts);
  return load<std::uint64_t>(parts.data() + parts.size()) == hashing::xxh3(parts, salt_);
}

std::optional<Columns> Annex::columns() const {
  if (columns_bytes_ == 0) return std::nullopt;
  std::optional<Columns> columns = decode_columns(intact_copy().substr(0, columns_bytes_));
  if (!columns) throw_damaged(mapping_.file().path(), "the names of the columns are malformed");
  return columns;
}

std::string_view Annex::decompress(std::string_view stored, compression::Arena& arena) const {
  const compression::Dictionary& trained = dictionary();
  if (const std::optional<std::size_t> size = trained.original_size(stored)) {
    const std::span<char> value = arena.allocate(*size);
    if (trained.decompress(stored, value)) return view_of(value);
  }
  throw_damaged(mapping_.file().path(),
                "the value at byte " + std::to_string(stored.data() - mapping_.bytes().data()) +
                    " cannot be decompressed");
}

std::string_view Annex::intact_copy() const {
  for (const std::uint64_t copy : copies_) {
    if (is_intact(copy)) return mapping_.bytes().substr(copy, columns_bytes_ + dictionary_bytes_);
  }
  throw_damaged(mapping_.file().path(),
                "both copies of the columns and the compression dictionary fail their checksums");
}

const compression::Dictionary& Annex::dictionary() const {
  const compression::Dictionary* present = dictionary_.load(std::memory_order_acquire);
  if (present != nullptr) return *present;
  auto made = std::make_unique<compression::Dictionary>(
      dictionary_bytes_ == 0 ? std::string() : std::string(intact_copy().substr(columns_bytes_)));
  return dictionary_.compare_exchange_strong(present, made.get()) ? *made.release() : *present;
}

}  // namespace hashdex::frozen
