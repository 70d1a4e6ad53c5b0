//go:build !purego

#include "textflag.h"

// The processor's own prefetcher stops at each page; this many bytes reach the next.
#define AHEAD 4096

#define SPLAT(bits, x, y) \
	MOVL         bits, AX; \
	VMOVD        AX, x;    \
	VPBROADCASTD x, y

#define WIDEN8(from, to, y) \
	VPMOVSXBD   from(SI), y; \
	VPXOR       Y13, y, y;   \
	VCVTDQ2PS   y, y;        \
	VFMADD213PS Y12, Y14, y; \
	VMOVUPS     y, to(DI)

#define WIDEN16(from, to, y) \
	VPMOVSXWD from(SI), y; \
	VCVTDQ2PS y, y;        \
	VMULPS    Y14, y, y;   \
	VMOVUPS   y, to(DI)

// Only the top needs a clamp: a value out of range converts to the most
// negative integer, which the packing saturates. The mask turns NaN into 0.
#define ROUND(from, y) \
	VMULPS    from(SI), Y14, y; \
	VCMPPS    $7, y, y, Y12;    \
	VANDPS    Y12, y, y;        \
	VMINPS    Y14, y, y;        \
	VCVTPS2DQ y, y

// func fromBytesAVX2(dst *complex64, src *byte, n int, flip int32, bias float32)
TEXT ·fromBytesAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS flip+24(FP), Y13
	VBROADCASTSS bias+28(FP), Y12
	SPLAT($0x3c000000, X14, Y14) // 2⁻⁷

loop:
	PREFETCHT0 AHEAD(SI)
	WIDEN8(0, 0, Y0)
	WIDEN8(8, 32, Y1)
	WIDEN8(16, 64, Y2)
	WIDEN8(24, 96, Y3)
	ADDQ $32, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JG   loop
	VZEROUPPER
	RET

// func fromInt16AVX2(dst *complex64, src *byte, n int)
TEXT ·fromInt16AVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	SPLAT($0x38000000, X14, Y14) // 2⁻¹⁵

loop:
	PREFETCHT0 AHEAD(SI)
	WIDEN16(0, 0, Y0)
	WIDEN16(16, 32, Y1)
	WIDEN16(32, 64, Y2)
	WIDEN16(48, 96, Y3)
	ADDQ $64, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JG   loop
	VZEROUPPER
	RET

// func toInt8AVX2(dst *byte, src *complex64, n int)
TEXT ·toInt8AVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	SPLAT($0x43000000, X14, Y14) // 2⁷

	// Packing works within each half of a register; this order undoes that.
	MOVQ      $0x0703060205010400, AX
	VMOVQ     AX, X13
	VPMOVZXBD X13, Y13

loop:
	ROUND(0, Y0)
	ROUND(32, Y1)
	ROUND(64, Y2)
	ROUND(96, Y3)
	VPACKSSDW Y1, Y0, Y0
	VPACKSSDW Y3, Y2, Y2
	VPACKSSWB Y2, Y0, Y0
	VPERMD    Y0, Y13, Y0
	VMOVDQU   Y0, (DI)
	ADDQ      $128, SI
	ADDQ      $32, DI
	SUBQ      $16, CX
	JG        loop
	VZEROUPPER
	RET

// func toInt16AVX2(dst *byte, src *complex64, n int)
TEXT ·toInt16AVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	SPLAT($0x47000000, X14, Y14) // 2¹⁵

loop:
	ROUND(0, Y0)
	ROUND(32, Y1)
	VPACKSSDW Y1, Y0, Y0
	VPERMQ    $0xd8, Y0, Y0
	VMOVDQU   Y0, (DI)
	ADDQ      $64, SI
	ADDQ      $32, DI
	SUBQ      $8, CX
	JG        loop
	VZEROUPPER
	RET

// func carriesAVX2(data *byte, n int, mask, lift uint64) uint64
TEXT ·carriesAVX2(SB), NOSPLIT, $0-40
	MOVQ         data+0(FP), SI
	MOVQ         n+8(FP), CX
	VPBROADCASTQ mask+16(FP), Y3
	VPBROADCASTQ lift+24(FP), Y4
	VPXOR        Y0, Y0, Y0

words:
	VPAND        (SI), Y3, Y1
	VPAND        32(SI), Y3, Y2
	VPADDQ       Y4, Y1, Y1
	VPADDQ       Y4, Y2, Y2
	VPOR         Y2, Y1, Y1
	VPOR         Y1, Y0, Y0
	ADDQ         $64, SI
	SUBQ         $64, CX
	JGT          words
	VEXTRACTI128 $1, Y0, X1
	VPOR         X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPOR         X1, X0, X0
	VZEROUPPER
	MOVQ         X0, ret+32(FP)
	RET
