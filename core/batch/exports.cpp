#include "core/batch/exports.h"

#include <stop_token>
#include <vector>

#include "core/io/files.h"
#include "core/io/filter_file.h"
#include "core/io/geometry.h"
#include "core/listen/filter_bank.h"
#include "core/sphere/direction.h"

namespace earmatch {

const std::vector<Export>& exports() {
    using Stop = std::stop_token;
    static const std::vector<Export> all = {
        {"filters", "Filters", "WAV (*.wav);;jconvolver (*.conf);;SOFA (*.sofa)",
         [](const Path& file, const DesignPtr& made, const Stop&, const Progress&) {
             writeFilters(file, *made);
         }},
        {"bank", "Bank of filters by yaw", "SOFA (*.sofa);;Folder of WAV files (*)",
         [](const Path& file, const DesignPtr& made, const Stop& stop, const Progress& progress) {
             writeFilterBank(file, *made,
                             FilterBank(made, made->filters.rateHz).circle(stop, progress));
         }},
        {"hrtf", "Reproduced HRTF", "SOFA (*.sofa)",
         [](const Path& file, const DesignPtr& made, const Stop&, const Progress&) {
             writeReproducedHrtf(file, *made);
         }},
        {"atf", "Array responses", "SOFA (*.sofa)",
         [](const Path& file, const DesignPtr& made, const Stop&, const Progress&) {
             writeArraySofa(file, made->array, made->filters.rateHz);
         },
         [](const Path& file, const Design& made, const Directions& directions) {
             writeArraySofa(file, made.array, made.filters.rateHz, directions);
         }},
        {"hrtf", "The HRTF in use", "SOFA (*.sofa)",
         [](const Path& file, const DesignPtr& made, const Stop&, const Progress&) {
             writeHrtfSofa(file, made->hrtf, made->filters.rateHz);
         },
         [](const Path& file, const Design& made, const Directions& directions) {
             writeHrtfSofa(file, made.hrtf, made.filters.rateHz, directions);
         }},
        {"geometry", "Array geometry", "CSV (*.csv)",
         [](const Path& file, const DesignPtr& made, const Stop&, const Progress&) {
             if (made->array.layout.microphones.empty())
                 fail(
                     "The array {} does not say where its microphones are, so it has no geometry "
                     "to export.",
                     made->array.name);
             writeFile(file, geometryCsv(made->array.layout));
         }},
    };
    return all;
}

}  // namespace earmatch
