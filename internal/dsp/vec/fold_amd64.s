//go:build !purego

#include "textflag.h"

// The loads put four samples of one period in Y10.
#define LOAD_FLOAT(group) VMOVUPS (32*group)(R10), Y10

#define LOAD_INT8(group) \
	VPMOVSXBD (8*group)(R10), Y10 \
	VCVTDQ2PS Y10, Y10

#define ADD(straight, crossed) \
	VFMADD231PS Y8, Y10, straight \
	VFMADD231PS Y9, Y10, crossed

// The crossed sums change places with their neighbours, and Y12 scales the total.
#define STORE(group, straight, crossed) \
	VPERMILPS   $0xb1, crossed, crossed       \
	VADDPS      straight, crossed, straight   \
	VFMADD213PS (32*group)(DI), Y12, straight \
	VMOVUPS     straight, (32*group)(DI)

// Sixteen sums stay in registers while the inner loop runs down the periods.
#define FOLD(LOAD, sampleBytes, scaleBits) \
	MOVL         scaleBits, AX      \
	VMOVD        AX, X12            \
	VPBROADCASTD X12, Y12           \
column:                             \
	VXORPS       Y0, Y0, Y0         \
	VXORPS       Y1, Y1, Y1         \
	VXORPS       Y2, Y2, Y2         \
	VXORPS       Y3, Y3, Y3         \
	VXORPS       Y4, Y4, Y4         \
	VXORPS       Y5, Y5, Y5         \
	VXORPS       Y6, Y6, Y6         \
	VXORPS       Y7, Y7, Y7         \
	MOVQ         SI, R10            \
	MOVQ         R8, R9             \
	MOVQ         BX, AX             \
period:                             \
	VBROADCASTSD (R9), Y8           \
	VBROADCASTSD 8(R9), Y9          \
	LOAD(0)                         \
	ADD(Y0, Y1)                     \
	LOAD(1)                         \
	ADD(Y2, Y3)                     \
	LOAD(2)                         \
	ADD(Y4, Y5)                     \
	LOAD(3)                         \
	ADD(Y6, Y7)                     \
	ADDQ         DX, R10            \
	ADDQ         $16, R9            \
	DECQ         AX                 \
	JGT          period             \
	STORE(0, Y0, Y1)                \
	STORE(1, Y2, Y3)                \
	STORE(2, Y4, Y5)                \
	STORE(3, Y6, Y7)                \
	ADDQ         $128, DI           \
	ADDQ         $(16*sampleBytes), SI \
	SUBQ         $16, CX            \
	JGT          column             \
	VZEROUPPER

// func foldAVX2(acc, x *complex64, weights *Weight, n, strideBytes, periods int)
TEXT ·foldAVX2(SB), NOSPLIT, $0-48
	MOVQ acc+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ weights+16(FP), R8
	MOVQ n+24(FP), CX
	MOVQ strideBytes+32(FP), DX
	MOVQ periods+40(FP), BX
	FOLD(LOAD_FLOAT, 8, $0x3f800000) // 1
	RET

// func foldInt8AVX2(acc *complex64, x *byte, weights *Weight, n, strideBytes, periods int)
TEXT ·foldInt8AVX2(SB), NOSPLIT, $0-48
	MOVQ acc+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ weights+16(FP), R8
	MOVQ n+24(FP), CX
	MOVQ strideBytes+32(FP), DX
	MOVQ periods+40(FP), BX
	FOLD(LOAD_INT8, 2, $0x3c000000) // 2⁻⁷
	RET
