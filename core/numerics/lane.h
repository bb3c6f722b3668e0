#pragma once

namespace sticky {

// A double held in a vector register. There `?:` is a blend, where on a plain double compilers make
// it a branch, which a sampler's coin flips would mispredict. Read it back with [0].
using Blendable = double __attribute__((vector_size(16)));

inline Blendable Lane(double value) { return Blendable{value, value}; }

}  // namespace sticky
