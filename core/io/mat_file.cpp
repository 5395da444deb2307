#include "core/io/mat_file.h"

#include <matio.h>
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/io/files.h"

namespace earmatch {
namespace {

using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// matio reports some failures only in its log, and goes on with whatever was in memory.
bool matioComplained = false;

/// The message is a char* up to matio 1.5.23, and a const char* in later versions.
template <class Message>
void noteComplaint(int level, Message /*message*/) {
    matioComplained =
        matioComplained || (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL)) != 0;
}

template <class Stored>
std::vector<double> widened(const void* data, std::size_t size) {
    return {static_cast<const Stored*>(data), static_cast<const Stored*>(data) + size};
}

std::vector<double> numbersOf(matio_classes type, const void* data, std::size_t size,
                              const std::string& name) {
    if (data == nullptr)
        fail("Its {} cannot be read. The file may be damaged; download or save it again.", name);
    switch (type) {
        case MAT_C_DOUBLE:
            return widened<double>(data, size);
        case MAT_C_SINGLE:
            return widened<float>(data, size);
        case MAT_C_INT8:
            return widened<std::int8_t>(data, size);
        case MAT_C_UINT8:
            return widened<std::uint8_t>(data, size);
        case MAT_C_INT16:
            return widened<std::int16_t>(data, size);
        case MAT_C_UINT16:
            return widened<std::uint16_t>(data, size);
        case MAT_C_INT32:
            return widened<std::int32_t>(data, size);
        case MAT_C_UINT32:
            return widened<std::uint32_t>(data, size);
        case MAT_C_INT64:
            return widened<std::int64_t>(data, size);
        case MAT_C_UINT64:
            return widened<std::uint64_t>(data, size);
        default:
            fail("Its {} is not a numeric array. Save it as one.", name);
    }
}

std::size_t checkedSize(const matvar_t& variable, const std::string& name) {
    double size = variable.rank > 0 && variable.dims != nullptr ? 1 : 0;
    for (int i = 0; i < variable.rank && size > 0; ++i)
        size *= static_cast<double>(variable.dims[i]);
    if (size == 0) fail("Its {} is empty. Save it again with its data.", name);
    if (size > limits::kMeasuredSamples)
        fail("Its {} holds {} numbers, and the limit is {}. Save a smaller part.", name, size,
             limits::kMeasuredSamples);
    return static_cast<std::size_t>(size);
}

/// A version 5 file is a chain of elements that state their sizes. matio reads a cut one without a
/// word.
void checkWhole(const Path& file) {
    const std::string header = readStart(file, 128);
    if (header.starts_with("MATLAB 7.3")) return;
    const std::uintmax_t size = std::filesystem::file_size(file);
    std::ifstream stream(file, std::ios::binary);
    std::uintmax_t at = 128;
    for (std::array<char, 8> tag{};
         at + 8 <= size && stream.seekg(static_cast<std::streamoff>(at)).read(tag.data(), 8);) {
        if (header[126] == 'M') std::reverse(tag.begin() + 4, tag.end());
        std::uintmax_t bytes = 0;
        for (int i = 7; i >= 4; --i) bytes = bytes << 8 | static_cast<unsigned char>(tag[i]);
        at += 8 + bytes;
    }
    if (at > size) failIn(file, "The file is cut short. Download or save it again.");
}

}  // namespace

Signal signalOf(const MatArray& samples, double rateHz) {
    if (!(rateHz >= 1000 && rateHz <= 1e6))
        fail("Its sampling rate is {} Hz. Store the right one as fs.", rateHz);
    const std::size_t frames = samples.size(0) == 1 ? samples.real.size() : samples.size(0);
    if (samples.real.size() / frames > limits::kMicrophones)
        fail("It has more than {} channels. Save it as taps by channels.", limits::kMicrophones);
    Signal signal{nearestInt(rateHz), {}};
    for (auto first = samples.real.begin(); first != samples.real.end();
         first += static_cast<std::ptrdiff_t>(frames)) {
        if (!allFinite(
                signal.channels.emplace_back(first, first + static_cast<std::ptrdiff_t>(frames)))) {
            fail("It holds a number that is not finite. Mend it and save it again.");
        }
    }
    return signal;
}

MatReader::MatReader(const Path& file) {
    if (kindOf(file) != FileKind::Mat)
        failIn(file, "This is not a MAT file. Save it from MATLAB with -v7 or -v7.3.");
    checkWhole(file);
    Mat_LogInitFunc("earmatch", noteComplaint);
    file_ = Mat_Open(file.string().c_str(), MAT_ACC_RDONLY);
    if (file_ == nullptr)
        failIn(file, "The file is cut short or damaged. Download or save it again.");
}

MatReader::~MatReader() {
    Mat_Close(file_);
}

bool MatReader::has(const std::string& variable, const std::string& field) const {
    const MatVariable found(Mat_VarReadInfo(file_, variable.c_str()), Mat_VarFree);
    return found && found->class_type == MAT_C_STRUCT &&
           Mat_VarGetStructFieldByName(found.get(), field.c_str(), 0) != nullptr;
}

std::string MatReader::structWith(const std::string& field) const {
    std::size_t size = 0;
    const char* const* listed = Mat_GetDir(file_, &size);
    std::vector<std::string> names;
    if (listed != nullptr) {
        for (std::size_t i = 0; i < size; ++i)
            names.emplace_back(listed[i] != nullptr ? listed[i] : "");
    }
    const auto found = std::ranges::find_if(
        names, [&](const std::string& name) { return !name.empty() && has(name, field); });
    return found == names.end() ? "" : *found;
}

bool MatReader::has(const std::string& variable) const {
    return MatVariable(Mat_VarReadInfo(file_, variable.c_str()), Mat_VarFree) != nullptr;
}

MatArray MatReader::array(const std::string& variable, const std::string& field) const {
    const std::string name = field.empty() ? variable : variable + "." + field;
    const auto part = [&](const MatVariable& whole) {
        matvar_t* found = whole && !field.empty()
                              ? Mat_VarGetStructFieldByName(whole.get(), field.c_str(), 0)
                              : whole.get();
        if (found == nullptr) fail("It has no {}. Save it again with that variable.", name);
        return found;
    };
    checkedSize(*part(MatVariable(Mat_VarReadInfo(file_, variable.c_str()), Mat_VarFree)), name);
    matioComplained = false;
    const MatVariable whole(Mat_VarRead(file_, variable.c_str()), Mat_VarFree);
    if (!whole || matioComplained)
        fail("Its {} cannot be read. The file may be damaged; download or save it again.", name);

    const matvar_t& stored = *part(whole);
    const std::size_t size = checkedSize(stored, name);
    MatArray array{{stored.dims, stored.dims + stored.rank}, {}, {}};
    const auto* parts =
        stored.isComplex != 0 ? static_cast<const mat_complex_split_t*>(stored.data) : nullptr;
    array.real =
        numbersOf(stored.class_type, parts != nullptr ? parts->Re : stored.data, size, name);
    if (parts != nullptr) array.imaginary = numbersOf(stored.class_type, parts->Im, size, name);
    return array;
}

}  // namespace earmatch
