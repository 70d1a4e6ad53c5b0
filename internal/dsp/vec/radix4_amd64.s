//go:build !purego

#include "textflag.h"

DATA  ·radix4One+0(SB)/8, $1.0
GLOBL ·radix4One(SB), RODATA|NOPTR, $8

// Sets x to the complex128s at from times those at w.
#define TURN(from, w, x, t, u) \
	VMOVUPD        from, x;     \
	VPERMILPD      $0xFF, w, u; \
	VPERMILPD      $0x55, x, t; \
	VMULPD         t, u, u;     \
	VMOVDDUP       w, t;        \
	VFMADDSUB213PD u, t, x

// Joins the four quarters at DI with the twiddles at SI, and moves both on by so many
// bytes. The quarters lie R8 bytes apart, as the twiddles' thirds do. R9 is 3·R8.
#define JOIN(bytes, a, b, c, d, t, u, ones) \
	VMOVUPD        (DI), a;                \
	TURN((DI)(R8*1), (SI), b, t, u);       \
	TURN((DI)(R8*2), (SI)(R8*1), c, t, u); \
	TURN((DI)(R9*1), (SI)(R8*2), d, t, u); \
	VADDPD         c, a, t;                \
	VSUBPD         c, a, c;                \
	VADDPD         d, b, u;                \
	VSUBPD         d, b, b;                \
	VPERMILPD      $0x55, b, b;            \
	VMOVAPD        b, d;                   \
	VADDPD         u, t, a;                \
	VFMSUBADD231PD c, ones, b;             \
	VFMADDSUB231PD c, ones, d;             \
	VSUBPD         u, t, c;                \
	VMOVUPD        a, (DI);                \
	VMOVUPD        b, (DI)(R8*1);          \
	VMOVUPD        c, (DI)(R8*2);          \
	VMOVUPD        d, (DI)(R9*1);          \
	ADDQ           $bytes, DI;             \
	ADDQ           $bytes, SI

#define OPEN_RADIX4(ones) \
	MOVQ         x+0(FP), DI;          \
	MOVQ         n+8(FP), DX;          \
	MOVQ         span+24(FP), R8;      \
	SHLQ         $4, DX;               \
	ADDQ         DI, DX;               \
	SHLQ         $4, R8;               \
	LEAQ         (R8)(R8*2), R9;       \
	VBROADCASTSD ·radix4One(SB), ones; \
group:                                 \
	MOVQ         twiddles+16(FP), SI;  \
	MOVQ         span+24(FP), CX

#define NEXT_GROUP \
	ADDQ R9, DI; \
	CMPQ DI, DX; \
	JB   group;  \
	VZEROUPPER

// func radix4AVX2(x *complex128, n int, twiddles *complex128, span int)
// Takes two elements at a time, and the last of an odd span alone.
TEXT ·radix4AVX2(SB), NOSPLIT, $0-32
	OPEN_RADIX4(Y6)

two:
	JOIN(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6)
	SUBQ $2, CX
	CMPQ CX, $1
	JGT  two
	JLT  next
	JOIN(16, X0, X1, X2, X3, X4, X5, X6)

next:
	NEXT_GROUP
	RET

// func radix4AVX512(x *complex128, n int, twiddles *complex128, span int)
// The span is a multiple of four.
TEXT ·radix4AVX512(SB), NOSPLIT, $0-32
	OPEN_RADIX4(Z6)

four:
	JOIN(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6)
	SUBQ $4, CX
	JGT  four
	NEXT_GROUP
	RET

// Sets re and im to the Lanes at base times the complex64 at offset(w).
#define LOAD_TURNED(base, offset, w, re, im) \
	VBROADCASTSS offset(w), Y12;     \
	VBROADCASTSS (offset+4)(w), Y13; \
	VMOVUPS      (base), Y14;        \
	VMOVUPS      32(base), Y15;      \
	VMULPS       Y12, Y14, re;       \
	VMULPS       Y13, Y14, im;       \
	VFNMADD231PS Y13, Y15, re;       \
	VFMADD231PS  Y12, Y15, im

// Transforms the four Lanes in Y0–Y7, and leaves them there.
#define BUTTERFLY \
	VADDPS Y4, Y0, Y8;   \
	VADDPS Y5, Y1, Y9;   \
	VSUBPS Y4, Y0, Y10;  \
	VSUBPS Y5, Y1, Y11;  \
	VADDPS Y6, Y2, Y12;  \
	VADDPS Y7, Y3, Y13;  \
	VSUBPS Y6, Y2, Y14;  \
	VSUBPS Y7, Y3, Y15;  \
	VADDPS Y12, Y8, Y0;  \
	VADDPS Y13, Y9, Y1;  \
	VADDPS Y15, Y10, Y2; \
	VSUBPS Y14, Y11, Y3; \
	VSUBPS Y12, Y8, Y4;  \
	VSUBPS Y13, Y9, Y5;  \
	VSUBPS Y15, Y10, Y6; \
	VADDPS Y14, Y11, Y7

#define STORE(offset, base, re, im) \
	VMOVUPS re, offset(base); \
	VMOVUPS im, (offset+32)(base)

// func radix4LanesAVX2(x *Lanes, n int, twiddles *complex64, span int)
TEXT ·radix4LanesAVX2(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ span+24(FP), R8
	SHLQ $6, DX
	ADDQ DI, DX
	SHLQ $6, R8

group:
	MOVQ twiddles+16(FP), SI
	MOVQ span+24(FP), CX

element:
	LEAQ    (DI)(R8*1), R9
	LEAQ    (DI)(R8*2), R10
	LEAQ    (R9)(R8*2), R11
	VMOVUPS (DI), Y0
	VMOVUPS 32(DI), Y1
	LOAD_TURNED(R9, 0, SI, Y2, Y3)
	LOAD_TURNED(R10, 8, SI, Y4, Y5)
	LOAD_TURNED(R11, 16, SI, Y6, Y7)
	BUTTERFLY
	STORE(0, DI, Y0, Y1)
	STORE(0, R9, Y2, Y3)
	STORE(0, R10, Y4, Y5)
	STORE(0, R11, Y6, Y7)
	ADDQ    $64, DI
	ADDQ    $24, SI
	DECQ    CX
	JNZ     element
	LEAQ    64(R11), DI
	CMPQ    DI, DX
	JB      group
	VZEROUPPER
	RET

// Loads product number AX, and moves AX on by a quarter of the length.
#define GATHER(re, im) \
	LEAQ (AX*8), R9;               \
	LEAQ (SI)(R9*8), R10;          \
	ADDQ DX, R9;                   \
	LOAD_TURNED(R10, 0, R9, re, im); \
	ADDQ R8, AX

// func gatherRadix4LanesAVX2(dst, src *Lanes, gains *complex64, firsts *int32, n int)
TEXT ·gatherRadix4LanesAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ gains+16(FP), DX
	MOVQ firsts+24(FP), BX
	MOVQ n+32(FP), R8
	MOVQ R8, CX

butterfly:
	MOVL (BX), AX
	GATHER(Y0, Y1)
	GATHER(Y2, Y3)
	GATHER(Y4, Y5)
	GATHER(Y6, Y7)
	BUTTERFLY
	STORE(0, DI, Y0, Y1)
	STORE(64, DI, Y2, Y3)
	STORE(128, DI, Y4, Y5)
	STORE(192, DI, Y6, Y7)
	ADDQ $256, DI
	ADDQ $4, BX
	DECQ CX
	JNZ  butterfly
	VZEROUPPER
	RET
