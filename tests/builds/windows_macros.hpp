#pragma once

// GNU's standard library cannot be compiled under these macros, so it comes first. The one that
// comes with windows.h can.
#if __has_include(<bits/stdc++.h>)
#include <bits/stdc++.h>
#endif

// The everyday words that windows.h defines.
// NOLINTBEGIN
#define near
#define far
#define NEAR
#define FAR
#define pascal
#define small char
#define hyper long long
#define interface struct
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define IN
#define OUT
#define OPTIONAL
#define CONST const
#define ERROR 0
#define DELETE 0x10000L
#define ABSOLUTE 1
#define RELATIVE 2
#define DIFFERENCE 11
// NOLINTEND
