//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

// func polynomialsAVX2(dst *float64, x []float64, coefficients *float64, terms int)
TEXT ·polynomialsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ x_base+8(FP), SI
	MOVQ x_len+16(FP), CX
	MOVQ coefficients+32(FP), R8
	MOVQ terms+40(FP), R9
	SHLQ $7, R9
	ADDQ R8, R9

point:
	VBROADCASTSD (SI), Y4
	CLEAR4(Y0, Y1, Y2, Y3)
	MOVQ         R9, AX

term:
	SUBQ        $128, AX
	VFMADD213PD (AX), Y4, Y0
	VFMADD213PD 32(AX), Y4, Y1
	VFMADD213PD 64(AX), Y4, Y2
	VFMADD213PD 96(AX), Y4, Y3
	CMPQ        AX, R8
	JA          term
	VMOVUPD     Y0, (DI)
	VMOVUPD     Y1, 32(DI)
	VMOVUPD     Y2, 64(DI)
	VMOVUPD     Y3, 96(DI)
	ADDQ        $8, SI
	ADDQ        $128, DI
	DECQ        CX
	JNZ         point
	VZEROUPPER
	RET
