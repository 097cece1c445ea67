// Loading, copying and checking a whole index.

#include <memory>

#include "api/c/support.hpp"
#include "hashdex/builder.hpp"

using namespace hashdex::c;

struct HashdexBuilder : hashdex::Builder {};

namespace {

void require_flags_among(unsigned flags, unsigned known) {
  if ((flags & ~known) == 0) return;
  throw hashdex::Error(hashdex::ErrorCode::invalid_argument, {},
                       "the flags " + std::to_string(flags) +
                           " are not valid; use those that hashdex.h names for this function");
}

}  // namespace

HashdexStatus hashdex_builder_create(const char* path, unsigned flags, HashdexBuilder** builder) {
  clear_outputs(builder);
  return guarded([&] {
    HashdexBuilder*& created = required(builder, "builder");
    require_flags_among(flags, HASHDEX_REPLACE | HASHDEX_KEEP_FIRST);
    const hashdex::BuildOptions build{.on_duplicate = (flags & HASHDEX_KEEP_FIRST) != 0
                                                          ? hashdex::OnDuplicate::first
                                                          : hashdex::OnDuplicate::last,
                                      .replace = (flags & HASHDEX_REPLACE) != 0};
    created = new HashdexBuilder{hashdex::Builder(&required(path, "path"), {}, build)};
  });
}

HashdexStatus hashdex_builder_add(HashdexBuilder* builder, const void* key, size_t key_bytes,
                                  const void* value, size_t value_bytes) {
  return guarded([&] {
    required(builder, "builder")
        .add(required_bytes(key, key_bytes, "key"), required_bytes(value, value_bytes, "value"));
  });
}

HashdexStatus hashdex_builder_finish(HashdexBuilder* builder) {
  return guarded([&] { required(builder, "builder").finish(); });
}

void hashdex_builder_destroy(HashdexBuilder* builder) { delete builder; }

HashdexStatus hashdex_backup(const HashdexIndex* index, const char* destination) {
  return guarded([&] { required(index, "index").backup(&required(destination, "destination")); });
}

HashdexStatus hashdex_freeze(const HashdexIndex* index, const char* destination, unsigned flags) {
  return guarded([&] {
    require_flags_among(flags, unsigned{HASHDEX_REPLACE} | HASHDEX_FREEZE_COMPRESS |
                                   HASHDEX_FREEZE_NO_COMPRESS | HASHDEX_FREEZE_DROP_DEADLINES);
    const bool compress = (flags & HASHDEX_FREEZE_COMPRESS) != 0;
    const bool no_compress = (flags & HASHDEX_FREEZE_NO_COMPRESS) != 0;
    if (compress && no_compress) {
      throw hashdex::Error(hashdex::ErrorCode::invalid_argument, {},
                           "the flags ask both to compress and not to; give one of the two");
    }
    const HashdexIndex& source = required(index, "index");
    const char* const path = &required(destination, "destination");
    source.freeze_with(
        path, {.replace = (flags & HASHDEX_REPLACE) != 0,
               .compress = compress || no_compress ? std::optional(compress) : std::nullopt,
               .drop_deadlines = (flags & HASHDEX_FREEZE_DROP_DEADLINES) != 0});
  });
}

HashdexStatus hashdex_check(const HashdexIndex* index) {
  return guarded([&] {
    for (const hashdex::Problem& first : required(index, "index").check().problems) {
      throw hashdex::Error(
          hashdex::ErrorCode::damaged, first.file,
          first.description + "; `hashdex check` lists all problems and their remedy");
    }
  });
}
