// windows.h defines these words as macros. A header that uses one includes this file after all its
// other includes, and restore_macros.inc at its end.

#pragma push_macro("min")
#undef min
#pragma push_macro("max")
#undef max
#pragma push_macro("near")
#undef near
#pragma push_macro("far")
#undef far
#pragma push_macro("small")
#undef small
