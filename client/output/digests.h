// The results of a graph and of an image, as their own commands print them.
#pragma once

#include <ostream>
#include <string>

#include "client/client.h"
#include "client/output/text.h"

namespace sticky::output {

// The likeliest edges first. A table has those above a probability of 0.1, and CSV has them all.
absl::Status PrintEdges(const client::Grids& grids, Format format, std::ostream& out);

// How much of the image is not background, and where its pictures are.
absl::Status DescribePictures(const client::Grids& grids, const std::string& folder,
                              std::ostream& out);

}  // namespace sticky::output
