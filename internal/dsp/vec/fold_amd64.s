//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

// The loads put a register's worth of one period's samples in x.
#define LOAD_FLOAT(offset, x) VMOVUPS (8*offset)(R10), x

#define LOAD_INT8(offset, x) \
	VPMOVSXBD (2*offset)(R10), x \
	VCVTDQ2PS x, x

#define ADD(LOAD, offset, x, w, v, straight, crossed) \
	LOAD(offset, x)            \
	VFMADD231PS w, x, straight \
	VFMADD231PS v, x, crossed

// The crossed sums change places with their neighbours.
#define STORE(offset, scale, straight, crossed) \
	VPERMILPS   $0xb1, crossed, crossed         \
	VADDPS      straight, crossed, straight     \
	VFMADD213PS (8*offset)(DI), scale, straight \
	VMOVUPS     straight, (8*offset)(DI)

// Four registers of sums, with so many samples in each, stay put while the inner loop runs down the periods.
#define FOLD(LOAD, sampleBytes, scaleBits, samples, a, b, c, d, e, f, g, h, w, v, x, scale) \
	MOVQ         acc+0(FP), DI                \
	MOVQ         first+8(FP), SI              \
	MOVQ         weights+16(FP), R8           \
	MOVQ         n+24(FP), CX                 \
	MOVQ         strideBytes+32(FP), DX       \
	MOVQ         periods+40(FP), BX           \
	MOVL         scaleBits, AX                \
	VMOVD        AX, X12                      \
	VPBROADCASTD X12, scale                   \
column:                                       \
	CLEAR4(Y0, Y1, Y2, Y3)                    \
	CLEAR4(Y4, Y5, Y6, Y7)                    \
	MOVQ         SI, R10                      \
	MOVQ         R8, R9                       \
	MOVQ         BX, AX                       \
period:                                       \
	VBROADCASTSD (R9), w                      \
	VBROADCASTSD 8(R9), v                     \
	ADD(LOAD, 0, x, w, v, a, b)               \
	ADD(LOAD, samples, x, w, v, c, d)         \
	ADD(LOAD, 2*samples, x, w, v, e, f)       \
	ADD(LOAD, 3*samples, x, w, v, g, h)       \
	ADDQ         DX, R10                      \
	ADDQ         $16, R9                      \
	DECQ         AX                           \
	JGT          period                       \
	STORE(0, scale, a, b)                     \
	STORE(samples, scale, c, d)               \
	STORE(2*samples, scale, e, f)             \
	STORE(3*samples, scale, g, h)             \
	ADDQ         $(4*samples*8), DI           \
	ADDQ         $(4*samples*sampleBytes), SI \
	SUBQ         $(4*samples), CX             \
	JGT          column                       \
	VZEROUPPER

#define ONE $0x3f800000
#define ONE_128TH $0x3c000000

// func foldAVX2(acc, first *complex64, weights *Weight, n, strideBytes, periods int)
TEXT ·foldAVX2(SB), NOSPLIT, $0-48
	FOLD(LOAD_FLOAT, 8, ONE, 4, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y12)
	RET

// func foldInt8AVX2(acc *complex64, first *byte, weights *Weight, n, strideBytes, periods int)
TEXT ·foldInt8AVX2(SB), NOSPLIT, $0-48
	FOLD(LOAD_INT8, 2, ONE_128TH, 4, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y12)
	RET

// func foldInt8AVX512(acc *complex64, first *byte, weights *Weight, n, strideBytes, periods int)
TEXT ·foldInt8AVX512(SB), NOSPLIT, $0-48
	FOLD(LOAD_INT8, 2, ONE_128TH, 8, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10, Z12)
	RET
