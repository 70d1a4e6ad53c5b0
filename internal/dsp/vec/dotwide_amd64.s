//go:build !purego

// The AVX-512 forms of the matrix kernels. Masks take care of each row's end.

#include "go_asm.h"
#include "textflag.h"

#define CLEAR4(a, b, c, d) \
	VPXORQ a, a, a; \
	VPXORQ b, b, b; \
	VPXORQ c, c, c; \
	VPXORQ d, d, d

#define CLEAR_SUMS \
	CLEAR4(Z0, Z1, Z2, Z3); \
	CLEAR4(Z4, Z5, Z6, Z7)

// Sets K1–K4 to cover the first count of 32 float64s. It uses up AX and CX.
#define MASKS(count) \
	MOVQ    $32, CX;    \
	CMPQ    count, CX;  \
	CMOVQLT count, CX;  \
	MOVQ    $-1, AX;    \
	BZHIQ   CX, AX, AX; \
	KMOVW   AX, K1;     \
	SHRQ    $8, AX;     \
	KMOVW   AX, K2;     \
	SHRQ    $8, AX;     \
	KMOVW   AX, K3;     \
	SHRQ    $8, AX;     \
	KMOVW   AX, K4

// re holds Σ Re a·b and im holds Σ Im a·b; re becomes re ± j·im, by the signs in Z8.
#define JOIN(re, im) \
	VPERMILPD   $0x55, im, im; \
	VFMADD231PD im, Z8, re

// A strip is computed sixteen columns at a time, with the sums in Z0–Z7.
// DI: the strip; R8–R11: rows of a; R12, R13: steps; DX: bytes of a row done; BX: columns to do.
#define SUM_STRIP \
	MOVQ         s+0(FP), DI;                 \
	MOVQ         productStrip_a+0(DI), R8;    \
	MOVQ         productStrip_a+8(DI), R9;    \
	MOVQ         productStrip_a+16(DI), R10;  \
	MOVQ         productStrip_a+24(DI), R11;  \
	MOVQ         productStrip_aStep(DI), R12; \
	MOVQ         productStrip_bStep(DI), R13; \
	MOVQ         productStrip_width(DI), BX;  \
	XORQ         DX, DX;                      \
columns:                                      \
	MASKS(BX);                                \
	CLEAR_SUMS;                               \
	MOVQ         productStrip_b(DI), SI;      \
	ADDQ         DX, SI;                      \
	MOVQ         productStrip_terms(DI), CX;  \
	XORQ         AX, AX;                      \
	PCALIGN      $32;                         \
term:                                         \
	VMOVUPD.Z    (SI), K1, Z8;                \
	VMOVUPD.Z    64(SI), K2, Z9;              \
	VBROADCASTSD (R8)(AX*1), Z10;             \
	VBROADCASTSD (R9)(AX*1), Z11;             \
	VBROADCASTSD (R10)(AX*1), Z12;            \
	VBROADCASTSD (R11)(AX*1), Z13;            \
	VFMADD231PD  Z8, Z10, Z0;                 \
	VFMADD231PD  Z9, Z10, Z1;                 \
	VFMADD231PD  Z8, Z11, Z2;                 \
	VFMADD231PD  Z9, Z11, Z3;                 \
	VFMADD231PD  Z8, Z12, Z4;                 \
	VFMADD231PD  Z9, Z12, Z5;                 \
	VFMADD231PD  Z8, Z13, Z6;                 \
	VFMADD231PD  Z9, Z13, Z7;                 \
	ADDQ         R12, AX;                     \
	ADDQ         R13, SI;                     \
	DECQ         CX;                          \
	JNZ          term

#define NEXT_COLUMNS \
	ADDQ $128, DX; \
	SUBQ $16, BX;  \
	JGT  columns;  \
	VZEROUPPER

#define STORE(row, lo, hi) \
	MOVQ    (productStrip_dst+8*row)(DI), AX; \
	VMOVUPD lo, K1, (AX)(DX*1);               \
	VMOVUPD hi, K2, 64(AX)(DX*1)

#define ADD(row, lo, hi) \
	MOVQ   (productStrip_dst+8*row)(DI), AX; \
	VADDPD (AX)(DX*1), lo, K1, lo;           \
	VADDPD 64(AX)(DX*1), hi, K2, hi

// func realStripAVX512(s *productStrip)
TEXT ·realStripAVX512(SB), NOSPLIT, $0-8
	SUM_STRIP
	STORE(0, Z0, Z1)
	STORE(1, Z2, Z3)
	STORE(2, Z4, Z5)
	STORE(3, Z6, Z7)
	NEXT_COLUMNS
	RET

// func complexStripAVX512(s *productStrip)
TEXT ·complexStripAVX512(SB), NOSPLIT, $0-8
	SUM_STRIP
	VBROADCASTF32X4 productStrip_signs(DI), Z8
	JOIN(Z0, Z2)
	JOIN(Z1, Z3)
	JOIN(Z4, Z6)
	JOIN(Z5, Z7)
	CMPB            productStrip_add(DI), $0
	JEQ             store
	ADD(0, Z0, Z1)
	ADD(1, Z4, Z5)

store:
	STORE(0, Z0, Z1)
	STORE(1, Z4, Z5)
	NEXT_COLUMNS
	RET

#define STORE_SUMS(at) \
	VMOVUPD Z0, K1, (at);    \
	VMOVUPD Z1, K2, 64(at);  \
	VMOVUPD Z2, K3, 128(at); \
	VMOVUPD Z3, K4, 192(at)

#define ADD_COLUMNS(offset, mask, re, im) \
	VMOVUPD.Z   offset(SI), mask, Z8; \
	VFMADD231PD Z8, Z10, re;          \
	VFMADD231PD Z8, Z11, im

// func rowProductAVX512(dst, a, b *complex128, width, terms, aStep, bStep int, signs *[2]float64)
TEXT ·rowProductAVX512(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ b+16(FP), DX
	MOVQ width+24(FP), BX
	MOVQ aStep+40(FP), R8
	MOVQ bStep+48(FP), R9
	MOVQ signs+56(FP), R10

columns:
	MASKS(BX)
	CLEAR_SUMS
	MOVQ    a+8(FP), AX
	MOVQ    DX, SI
	MOVQ    terms+32(FP), CX
	PCALIGN $32

term:
	VBROADCASTSD    (AX), Z10
	VBROADCASTSD    8(AX), Z11
	ADD_COLUMNS(0, K1, Z0, Z4)
	ADD_COLUMNS(64, K2, Z1, Z5)
	ADD_COLUMNS(128, K3, Z2, Z6)
	ADD_COLUMNS(192, K4, Z3, Z7)
	ADDQ            R8, AX
	ADDQ            R9, SI
	DECQ            CX
	JNZ             term
	VBROADCASTF32X4 (R10), Z8
	JOIN(Z0, Z4)
	JOIN(Z1, Z5)
	JOIN(Z2, Z6)
	JOIN(Z3, Z7)
	STORE_SUMS(DI)
	ADDQ            $256, DI
	ADDQ            $256, DX
	SUBQ            $32, BX
	JGT             columns
	VZEROUPPER
	RET

// straight sums Re a·Re b beside Im a·Im b, and crossed Re a·Im b beside Im a·Re b.
#define ADD_ROW(address, mask, straight, crossed) \
	VMOVUPD.Z   address, mask, Z10; \
	VFMADD231PD Z8, Z10, straight;  \
	VFMADD231PD Z9, Z10, crossed

#define ADD_ROWS(mask) \
	VMOVUPD.Z (BX), mask, Z8;          \
	VPERMILPD $0x55, Z8, Z9;           \
	ADD_ROW((AX), mask, Z0, Z4);       \
	ADD_ROW((AX)(R8*1), mask, Z1, Z5); \
	ADD_ROW((AX)(R8*2), mask, Z2, Z6); \
	ADD_ROW((AX)(R9*1), mask, Z3, Z7)

// Leaves four complex partial sums in straight. Z11 holds ones.
#define JOIN_ROW(straight, crossed) \
	VUNPCKHPD      crossed, straight, Z9;       \
	VUNPCKLPD      crossed, straight, straight; \
	VFMADDSUB213PD Z9, Z11, straight

// Adds up the complex numbers of a in pairs, and beside them those of b.
#define HALVE(a, b) \
	VSHUFF64X2 $0xDD, b, a, Z9; \
	VSHUFF64X2 $0x88, b, a, a;  \
	VADDPD     Z9, a, a

// func columnProductAVX512(dst, a, b *complex128, rows, terms, aStride int)
TEXT ·columnProductAVX512(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         rows+24(FP), DX
	MOVQ         terms+32(FP), R10
	MOVQ         aStride+40(FP), R8
	LEAQ         (R8)(R8*2), R9
	LEAQ         -1(R10), BX
	ANDQ         $3, BX
	LEAQ         2(BX)(BX*1), BX
	MASKS(BX)                            // for the last one to four terms
	KXNORW       K0, K0, K2
	MOVQ         $0x3FF0000000000000, AX
	VPBROADCASTQ AX, Z11

rows:
	CLEAR_SUMS
	MOVQ SI, AX
	MOVQ b+16(FP), BX
	MOVQ R10, CX
	JMP  count

four:
	ADD_ROWS(K2)
	ADDQ $64, AX
	ADDQ $64, BX

count:
	SUBQ    $4, CX
	JGT     four
	ADD_ROWS(K1)
	JOIN_ROW(Z0, Z4)
	JOIN_ROW(Z1, Z5)
	JOIN_ROW(Z2, Z6)
	JOIN_ROW(Z3, Z7)
	HALVE(Z0, Z1)
	HALVE(Z2, Z3)
	HALVE(Z0, Z2)
	VMOVUPD Z0, (DI)
	LEAQ    (SI)(R8*4), SI
	ADDQ    $64, DI
	SUBQ    $4, DX
	JGT     rows
	VZEROUPPER
	RET

#define BLEND_TERM(a, b, c, d) \
	VBROADCASTSD (AX), Z8;           \
	VFMADD231PD  (SI), Z8, K1, a;    \
	VFMADD231PD  64(SI), Z8, K2, b;  \
	VFMADD231PD  128(SI), Z8, K3, c; \
	VFMADD231PD  192(SI), Z8, K4, d; \
	ADDQ         $8, AX;             \
	ADDQ         R10, SI;            \
	DECQ         CX

// func blendRowsAVX512(dst *float64, dstStride, width int, weights *float64, weightStride, terms int, table *float64, stride int, first []int)
TEXT ·blendRowsAVX512(SB), NOSPLIT, $0-88
	MOVQ dst+0(FP), R12
	MOVQ width+16(FP), BX
	MOVQ table+48(FP), R9
	MOVQ stride+56(FP), R10

columns:
	MASKS(BX)
	MOVQ R12, DI
	MOVQ weights+24(FP), R8
	MOVQ first_base+64(FP), R11
	MOVQ first_len+72(FP), DX

row:
	CLEAR_SUMS
	MOVQ  (R11), SI
	IMULQ R10, SI
	ADDQ  R9, SI
	MOVQ  R8, AX
	MOVQ  terms+40(FP), CX

twoTerms:
	BLEND_TERM(Z0, Z1, Z2, Z3)
	JZ  store
	BLEND_TERM(Z4, Z5, Z6, Z7)
	JNZ twoTerms

store:
	VADDPD Z4, Z0, Z0
	VADDPD Z5, Z1, Z1
	VADDPD Z6, Z2, Z2
	VADDPD Z7, Z3, Z3
	STORE_SUMS(DI)
	ADDQ   dstStride+8(FP), DI
	ADDQ   weightStride+32(FP), R8
	ADDQ   $8, R11
	DECQ   DX
	JNZ    row
	ADDQ   $256, R12
	ADDQ   $256, R9
	SUBQ   $32, BX
	JGT    columns
	VZEROUPPER
	RET

#define WEIGH_TERM(re0, im0, re1, im1) \
	VBROADCASTSS (AX), Z8;       \
	VBROADCASTSS 4(AX), Z9;      \
	VMOVUPS      (SI), Z10;      \
	VMOVUPS      64(SI), Z11;    \
	VFMADD231PS  Z10, Z8, re0;   \
	VFMADD231PS  Z10, Z9, im0;   \
	VFMADD231PS  Z11, Z8, re1;   \
	VFMADD231PS  Z11, Z9, im1;   \
	ADDQ         $8, AX;         \
	LEAQ         (SI)(BX*8), SI; \
	DECQ         CX

// Z8 holds ones.
#define STORE_WEIGHED(offset, re, im, moreRe, moreIm) \
	VADDPS         moreRe, re, re; \
	VADDPS         moreIm, im, im; \
	VPERMILPS      $0xB1, im, im;  \
	VFMADDSUB213PS im, Z8, re;     \
	VMOVUPS        re, offset(DI)

// func weighRowsAVX512(dst, weights *complex64, terms int, table *complex64, stride int)
TEXT ·weighRowsAVX512(SB), NOSPLIT, $0-40
	MOVQ    dst+0(FP), DI
	MOVQ    weights+8(FP), AX
	MOVQ    terms+16(FP), CX
	MOVQ    table+24(FP), SI
	MOVQ    stride+32(FP), BX
	CLEAR_SUMS
	PCALIGN $32

twoTerms:
	WEIGH_TERM(Z0, Z1, Z2, Z3)
	JZ  store
	WEIGH_TERM(Z4, Z5, Z6, Z7)
	JNZ twoTerms

store:
	MOVL         $0x3F800000, AX
	VPBROADCASTD AX, Z8
	STORE_WEIGHED(0, Z0, Z1, Z4, Z5)
	STORE_WEIGHED(64, Z2, Z3, Z6, Z7)
	VZEROUPPER
	RET

// straight and crossed are as in ADD_ROW.
#define ADD_CONJ_DOT(offset, mask, straight, crossed) \
	VMOVUPD.Z   offset(SI), mask, Z8; \
	VMOVUPD.Z   offset(DI), mask, Z9; \
	VFMADD231PD Z8, Z9, straight;     \
	VPERMILPD   $0x55, Z9, Z9;        \
	VFMADD231PD Z8, Z9, crossed

#define ADD_SIXTEEN(k1, k2, k3, k4) \
	ADD_CONJ_DOT(0, k1, Z0, Z4);   \
	ADD_CONJ_DOT(64, k2, Z1, Z5);  \
	ADD_CONJ_DOT(128, k3, Z2, Z6); \
	ADD_CONJ_DOT(192, k4, Z3, Z7)

// Leaves the sum of four registers' quarters in x, which like y is the start of a.
#define TOTAL(a, b, c, d, y, x) \
	VADDPD        b, a, a;   \
	VADDPD        d, c, c;   \
	VADDPD        c, a, a;   \
	VEXTRACTF64X4 $1, a, Y8; \
	VADDPD        Y8, y, y;  \
	VEXTRACTF128  $1, y, X8; \
	VADDPD        X8, x, x

// func conjDotAVX512(a, b *complex128, n int) complex128
TEXT ·conjDotAVX512(SB), NOSPLIT, $0-40
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DI
	MOVQ   n+16(FP), BX
	ADDQ   BX, BX
	KXNORW K0, K0, K5
	CLEAR_SUMS
	JMP    count

sixteen:
	ADD_SIXTEEN(K5, K5, K5, K5)
	ADDQ $256, SI
	ADDQ $256, DI
	SUBQ $32, BX

count:
	CMPQ    BX, $32
	JGT     sixteen
	MASKS(BX)
	ADD_SIXTEEN(K1, K2, K3, K4)
	TOTAL(Z0, Z1, Z2, Z3, Y0, X0)
	TOTAL(Z4, Z5, Z6, Z7, Y4, X4)
	VHADDPD X0, X0, X0
	VHSUBPD X4, X4, X4
	VZEROUPPER
	MOVSD   X0, ret_real+24(FP)
	MOVSD   X4, ret_imag+32(FP)
	RET
