//go:build !purego

#include "dot_amd64.h"
#include "go_asm.h"
#include "textflag.h"

// Eight lanes on, then eight off: the masks for n lanes start at lane 8−n.
DATA ·dotLaneMasks+0(SB)/8, $-1
DATA ·dotLaneMasks+8(SB)/8, $-1
DATA ·dotLaneMasks+16(SB)/8, $-1
DATA ·dotLaneMasks+24(SB)/8, $-1
DATA ·dotLaneMasks+32(SB)/8, $-1
DATA ·dotLaneMasks+40(SB)/8, $-1
DATA ·dotLaneMasks+48(SB)/8, $-1
DATA ·dotLaneMasks+56(SB)/8, $-1
GLOBL ·dotLaneMasks(SB), RODATA|NOPTR, $128

// A strip is computed eight columns at a time, with the sums in Y0–Y7.
// DI: the strip; R8–R11: rows of a; R12, R13: steps; DX: bytes of a row done.
#define OPEN_STRIP \
	MOVQ productStrip_a+0(DI), R8;    \
	MOVQ productStrip_a+8(DI), R9;    \
	MOVQ productStrip_a+16(DI), R10;  \
	MOVQ productStrip_a+24(DI), R11;  \
	MOVQ productStrip_aStep(DI), R12; \
	MOVQ productStrip_bStep(DI), R13; \
	XORQ DX, DX

// Leaves the count of columns still to do in BX.
#define OPEN_COLUMNS \
	CLEAR4(Y0, Y1, Y2, Y3);          \
	CLEAR4(Y4, Y5, Y6, Y7);          \
	MOVQ DX, AX;                     \
	SHRQ $3, AX;                     \
	MOVQ productStrip_width(DI), BX; \
	SUBQ AX, BX;                     \
	MOVQ productStrip_b(DI), SI;     \
	ADDQ DX, SI;                     \
	MOVQ productStrip_terms(DI), CX; \
	XORQ AX, AX

#define ADD_TERM \
	VBROADCASTSD (R8)(AX*1), Y10;  \
	VBROADCASTSD (R9)(AX*1), Y11;  \
	VBROADCASTSD (R10)(AX*1), Y12; \
	VBROADCASTSD (R11)(AX*1), Y13; \
	VFMADD231PD  Y8, Y10, Y0;      \
	VFMADD231PD  Y9, Y10, Y1;      \
	VFMADD231PD  Y8, Y11, Y2;      \
	VFMADD231PD  Y9, Y11, Y3;      \
	VFMADD231PD  Y8, Y12, Y4;      \
	VFMADD231PD  Y9, Y12, Y5;      \
	VFMADD231PD  Y8, Y13, Y6;      \
	VFMADD231PD  Y9, Y13, Y7;      \
	ADDQ         R12, AX;          \
	ADDQ         R13, SI;          \
	DECQ         CX

#define SUM_COLUMNS \
	PCALIGN $32;        \
whole:                  \
	VMOVUPD (SI), Y8;   \
	VMOVUPD 32(SI), Y9; \
	ADD_TERM;           \
	JNZ     whole

#define SUM_LAST_COLUMNS \
	NEGQ       BX;                     \
	LEAQ       ·dotLaneMasks+64(SB), R14; \
	VMOVUPD    (R14)(BX*8), Y14;       \
	VMOVUPD    32(R14)(BX*8), Y15;     \
masked:                                \
	VMASKMOVPD (SI), Y14, Y8;          \
	VMASKMOVPD 32(SI), Y15, Y9;        \
	ADD_TERM;                          \
	JNZ        masked

#define STORE(row, lo, hi) \
	MOVQ    (productStrip_dst+8*row)(DI), AX; \
	VMOVUPD lo, (AX)(DX*1);                   \
	VMOVUPD hi, 32(AX)(DX*1)

#define STORE_LAST(row, lo, hi) \
	MOVQ       (productStrip_dst+8*row)(DI), AX; \
	VMASKMOVPD lo, Y14, (AX)(DX*1);              \
	VMASKMOVPD hi, Y15, 32(AX)(DX*1)

#define ADD_LAST(row, lo, hi) \
	MOVQ       (productStrip_dst+8*row)(DI), AX; \
	VMASKMOVPD (AX)(DX*1), Y14, Y8;              \
	VMASKMOVPD 32(AX)(DX*1), Y15, Y9;            \
	VADDPD     Y8, lo, lo;                       \
	VADDPD     Y9, hi, hi

// re holds Σ Re a·b and im holds Σ Im a·b; re becomes re ± j·im.
#define JOIN(re, im) \
	VPERMILPD   $5, im, im; \
	VFMADD231PD im, Y8, re

#define JOIN_PARTS \
	VBROADCASTF128 productStrip_signs(DI), Y8; \
	JOIN(Y0, Y2);                              \
	JOIN(Y1, Y3);                              \
	JOIN(Y4, Y6);                              \
	JOIN(Y5, Y7)

// func realStripAVX2(s *productStrip)
TEXT ·realStripAVX2(SB), NOSPLIT, $0-8
	MOVQ s+0(FP), DI
	OPEN_STRIP

columns:
	OPEN_COLUMNS
	CMPQ BX, $8
	JLT  last
	SUM_COLUMNS
	STORE(0, Y0, Y1)
	STORE(1, Y2, Y3)
	STORE(2, Y4, Y5)
	STORE(3, Y6, Y7)
	ADDQ $64, DX
	JMP  columns

last:
	TESTQ BX, BX
	JZ    done
	SUM_LAST_COLUMNS
	STORE_LAST(0, Y0, Y1)
	STORE_LAST(1, Y2, Y3)
	STORE_LAST(2, Y4, Y5)
	STORE_LAST(3, Y6, Y7)

done:
	VZEROUPPER
	RET

// func complexStripAVX2(s *productStrip)
TEXT ·complexStripAVX2(SB), NOSPLIT, $0-8
	MOVQ s+0(FP), DI
	OPEN_STRIP

columns:
	OPEN_COLUMNS
	CMPQ BX, $8
	JLT  last
	SUM_COLUMNS
	JOIN_PARTS
	CMPB   productStrip_add(DI), $0
	JEQ    store
	MOVQ   productStrip_dst+0(DI), AX
	MOVQ   productStrip_dst+8(DI), CX
	VADDPD (AX)(DX*1), Y0, Y0
	VADDPD 32(AX)(DX*1), Y1, Y1
	VADDPD (CX)(DX*1), Y4, Y4
	VADDPD 32(CX)(DX*1), Y5, Y5

store:
	STORE(0, Y0, Y1)
	STORE(1, Y4, Y5)
	ADDQ $64, DX
	JMP  columns

last:
	TESTQ BX, BX
	JZ    done
	SUM_LAST_COLUMNS
	JOIN_PARTS
	CMPB productStrip_add(DI), $0
	JEQ  storeLast
	ADD_LAST(0, Y0, Y1)
	ADD_LAST(1, Y4, Y5)

storeLast:
	STORE_LAST(0, Y0, Y1)
	STORE_LAST(1, Y4, Y5)

done:
	VZEROUPPER
	RET

// func blendRowAVX2(dst *float64, width int, weights *float64, terms int, table *float64, stride int)
// Takes 32 elements at a time, then 8. The last 8 may overlap those before.
TEXT ·blendRowAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ width+8(FP), BX
	MOVQ weights+16(FP), R8
	MOVQ terms+24(FP), CX
	MOVQ table+32(FP), R9
	MOVQ stride+40(FP), R10
	SHLQ $3, BX
	SHLQ $3, R10
	XORQ DX, DX

wide:
	LEAQ 256(DX), AX
	CMPQ AX, BX
	JGT  narrow
	CLEAR4(Y0, Y1, Y2, Y3)
	CLEAR4(Y4, Y5, Y6, Y7)
	LEAQ (R9)(DX*1), SI
	XORQ AX, AX

wideTerm:
	VBROADCASTSD (R8)(AX*8), Y8
	VFMADD231PD  (SI), Y8, Y0
	VFMADD231PD  32(SI), Y8, Y1
	VFMADD231PD  64(SI), Y8, Y2
	VFMADD231PD  96(SI), Y8, Y3
	VFMADD231PD  128(SI), Y8, Y4
	VFMADD231PD  160(SI), Y8, Y5
	VFMADD231PD  192(SI), Y8, Y6
	VFMADD231PD  224(SI), Y8, Y7
	ADDQ         R10, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          wideTerm
	VMOVUPD      Y0, (DI)(DX*1)
	VMOVUPD      Y1, 32(DI)(DX*1)
	VMOVUPD      Y2, 64(DI)(DX*1)
	VMOVUPD      Y3, 96(DI)(DX*1)
	VMOVUPD      Y4, 128(DI)(DX*1)
	VMOVUPD      Y5, 160(DI)(DX*1)
	VMOVUPD      Y6, 192(DI)(DX*1)
	VMOVUPD      Y7, 224(DI)(DX*1)
	ADDQ         $256, DX
	JMP          wide

narrow:
	CMPQ    DX, BX
	JGE     done
	LEAQ    -64(BX), AX
	CMPQ    DX, AX
	CMOVQGT AX, DX
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	LEAQ    (R9)(DX*1), SI
	XORQ    AX, AX

narrowTerm:
	VBROADCASTSD (R8)(AX*8), Y8
	VFMADD231PD  (SI), Y8, Y0
	VFMADD231PD  32(SI), Y8, Y1
	ADDQ         R10, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          narrowTerm
	VMOVUPD      Y0, (DI)(DX*1)
	VMOVUPD      Y1, 32(DI)(DX*1)
	ADDQ         $64, DX
	JMP          narrow

done:
	VZEROUPPER
	RET
