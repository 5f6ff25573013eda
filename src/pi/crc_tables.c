// SPDX-License-Identifier: BSD-2-Clause
// The CRCs by sliced tables, for any processor.
#include "base/bytes.h"
#include "pi/crc.h"

// Row k holds the CRC of each byte followed by k zero bytes. A CRC is linear, so the eight values
// for single bits define a row, and the compiler works out the rest.
#define SPAN1(x, a) (x), (x) ^ (a)
#define SPAN2(x, a, b) SPAN1(x, a), SPAN1((x) ^ (b), a)
#define SPAN3(x, a, b, c) SPAN2(x, a, b), SPAN2((x) ^ (c), a, b)
#define SPAN4(x, a, b, c, d) SPAN3(x, a, b, c), SPAN3((x) ^ (d), a, b, c)
#define SPAN5(x, a, b, c, d, e) SPAN4(x, a, b, c, d), SPAN4((x) ^ (e), a, b, c, d)
#define SPAN6(x, a, b, c, d, e, f) SPAN5(x, a, b, c, d, e), SPAN5((x) ^ (f), a, b, c, d, e)
#define SPAN7(x, a, b, c, d, e, f, g) SPAN6(x, a, b, c, d, e, f), SPAN6((x) ^ (g), a, b, c, d, e, f)
#define ROW(a, b, c, d, e, f, g, h)                                                                \
    {                                                                                              \
        SPAN7(0, a, b, c, d, e, f, g), SPAN7(h, a, b, c, d, e, f, g)                               \
    }

// Polynomial 8BB7h.
static const uint16_t t10[16][256] = {
    ROW(0x8BB7, 0x9CD9, 0xB205, 0xEFBD, 0x54CD, 0xA99A, 0xD883, 0x3AB1),
    ROW(0x7562, 0xEAC4, 0x5E3F, 0xBC7E, 0xF34B, 0x6D21, 0xDA42, 0x3F33),
    ROW(0x7E66, 0xFCCC, 0x722F, 0xE45E, 0x430B, 0x8616, 0x879B, 0x8481),
    ROW(0x82B5, 0x8EDD, 0x960D, 0xA7AD, 0xC4ED, 0x026D, 0x04DA, 0x09B4),
    ROW(0x1368, 0x26D0, 0x4DA0, 0x9B40, 0xBD37, 0xF1D9, 0x6805, 0xD00A),
    ROW(0x2BA3, 0x5746, 0xAE8C, 0xD6AF, 0x26E9, 0x4DD2, 0x9BA4, 0xBCFF),
    ROW(0xF249, 0x6F25, 0xDE4A, 0x3723, 0x6E46, 0xDC8C, 0x32AF, 0x655E),
    ROW(0xCABC, 0x1ECF, 0x3D9E, 0x7B3C, 0xF678, 0x6747, 0xCE8E, 0x16AB),
    ROW(0x2D56, 0x5AAC, 0xB558, 0xE107, 0x49B9, 0x9372, 0xAD53, 0xD111),
    ROW(0x2995, 0x532A, 0xA654, 0xC71F, 0x0589, 0x0B12, 0x1624, 0x2C48),
    ROW(0x5890, 0xB120, 0xE9F7, 0x5859, 0xB0B2, 0xEAD3, 0x5E11, 0xBC22),
    ROW(0xF3F3, 0x6C51, 0xD8A2, 0x3AF3, 0x75E6, 0xEBCC, 0x5C2F, 0xB85E),
    ROW(0xFB0B, 0x7DA1, 0xFB42, 0x7D33, 0xFA66, 0x7F7B, 0xFEF6, 0x765B),
    ROW(0xECB6, 0x52DB, 0xA5B6, 0xC0DB, 0x0A01, 0x1402, 0x2804, 0x5008),
    ROW(0xA010, 0xCB97, 0x1C99, 0x3932, 0x7264, 0xE4C8, 0x4227, 0x844E),
    ROW(0x832B, 0x8DE1, 0x9075, 0xAB5D, 0xDD0D, 0x31AD, 0x635A, 0xC6B4),
};

// Polynomial EDB88320h, reflected.
static const uint32_t ethernet[8][256] = {
    ROW(0x77073096U, 0xEE0E612CU, 0x076DC419U, 0x0EDB8832U, 0x1DB71064U, 0x3B6E20C8U, 0x76DC4190U,
        0xEDB88320U),
    ROW(0x191B3141U, 0x32366282U, 0x646CC504U, 0xC8D98A08U, 0x4AC21251U, 0x958424A2U, 0xF0794F05U,
        0x3B83984BU),
    ROW(0x01C26A37U, 0x0384D46EU, 0x0709A8DCU, 0x0E1351B8U, 0x1C26A370U, 0x384D46E0U, 0x709A8DC0U,
        0xE1351B80U),
    ROW(0xB8BC6765U, 0xAA09C88BU, 0x8F629757U, 0xC5B428EFU, 0x5019579FU, 0xA032AF3EU, 0x9B14583DU,
        0xED59B63BU),
    ROW(0x3D6029B0U, 0x7AC05360U, 0xF580A6C0U, 0x30704BC1U, 0x60E09782U, 0xC1C12F04U, 0x58F35849U,
        0xB1E6B092U),
    ROW(0xCB5CD3A5U, 0x4DC8A10BU, 0x9B914216U, 0xEC53826DU, 0x03D6029BU, 0x07AC0536U, 0x0F580A6CU,
        0x1EB014D8U),
    ROW(0xA6770BB4U, 0x979F1129U, 0xF44F2413U, 0x33EF4E67U, 0x67DE9CCEU, 0xCFBD399CU, 0x440B7579U,
        0x8816EAF2U),
    ROW(0xCCAA009EU, 0x4225077DU, 0x844A0EFAU, 0xD3E51BB5U, 0x7CBB312BU, 0xF9766256U, 0x299DC2EDU,
        0x533B85DAU),
};

// Polynomial 82F63B78h, reflected.
static const uint32_t castagnoli[8][256] = {
    ROW(0xF26B8303U, 0xE13B70F7U, 0xC79A971FU, 0x8AD958CFU, 0x105EC76FU, 0x20BD8EDEU, 0x417B1DBCU,
        0x82F63B78U),
    ROW(0x13A29877U, 0x274530EEU, 0x4E8A61DCU, 0x9D14C3B8U, 0x3FC5F181U, 0x7F8BE302U, 0xFF17C604U,
        0xFBC3FAF9U),
    ROW(0xA541927EU, 0x4F6F520DU, 0x9EDEA41AU, 0x38513EC5U, 0x70A27D8AU, 0xE144FB14U, 0xC76580D9U,
        0x8B277743U),
    ROW(0xDD45AAB8U, 0xBF672381U, 0x7B2231F3U, 0xF64463E6U, 0xE964B13DU, 0xD725148BU, 0xABA65FE7U,
        0x52A0C93FU),
    ROW(0x38116FACU, 0x7022DF58U, 0xE045BEB0U, 0xC5670B91U, 0x8F2261D3U, 0x1BA8B557U, 0x37516AAEU,
        0x6EA2D55CU),
    ROW(0xEF306B19U, 0xDB8CA0C3U, 0xB2F53777U, 0x6006181FU, 0xC00C303EU, 0x85F4168DU, 0x0E045BEBU,
        0x1C08B7D6U),
    ROW(0x68032CC8U, 0xD0065990U, 0xA5E0C5D1U, 0x4E2DFD53U, 0x9C5BFAA6U, 0x3D5B83BDU, 0x7AB7077AU,
        0xF56E0EF4U),
    ROW(0x493C7D27U, 0x9278FA4EU, 0x211D826DU, 0x423B04DAU, 0x847609B4U, 0x0D006599U, 0x1A00CB32U,
        0x34019664U),
};

// Polynomial 9A6C9329AC4BC9B5h, reflected.
static const uint64_t nvme[8][256] = {
    ROW(0x7F6EF0C830358979U, 0xFEDDE190606B12F2U, 0xC962E5739841B68FU, 0xA61CECB46814FE75U,
        0x78E0FF3B88BE6F81U, 0xF1C1FE77117CDF02U, 0xD75ADABD7A6E2D6FU, 0x9A6C9329AC4BC9B5U),
    ROW(0x8776A97D73BDDF69U, 0x3A3474A9BFEC2DB9U, 0x7468E9537FD85B72U, 0xE8D1D2A6FFB0B6E4U,
        0xE57A831EA7F6FEA3U, 0xFE2C206E177A6E2DU, 0xC881668F76634F31U, 0xA5DBEB4DB4510D09U),
    ROW(0xFF6E4E1F4E4038BEU, 0xCA05BA6DC417E217U, 0xA0D25288D0B85745U, 0x757D8342F9E73DE1U,
        0xEAFB0685F3CE7BC2U, 0xE12F2B58BF0B64EFU, 0xF68770E226815AB5U, 0xD9D7C79715952601U),
    ROW(0x8211147CBAF96306U, 0x30FB0EAA2D655567U, 0x61F61D545ACAAACEU, 0xC3EC3AA8B595559CU,
        0xB301530233BD3853U, 0x52DB80573FEDE3CDU, 0xA5B700AE7FDBC79AU, 0x7FB7270FA7201C5FU),
    ROW(0x373D15F784905D1EU, 0x6E7A2BEF0920BA3CU, 0xDCF457DE12417478U, 0x8D3189EF7C157B9BU,
        0x2EBA358DA0BD645DU, 0x5D746B1B417AC8BAU, 0xBAE8D63682F59174U, 0x41088A3E5D7CB183U),
    ROW(0xE9742A79EF04A5D4U, 0xE63172A0869ED8C3U, 0xF8BBC31255AA22EDU, 0xC5AEA077F3C3D6B1U,
        0xBF8466BCBF103E09U, 0x4BD1EB2A26B7EF79U, 0x97A3D6544D6FDEF2U, 0x1B9E8AFBC2482E8FU),
    ROW(0xFC5D27F6BF353971U, 0xCC6369BE26FDE189U, 0xAC1FF52F156C5079U, 0x6CE6CC0D724F3399U,
        0xD9CD981AE49E6732U, 0x8742166691AB5D0FU, 0x3A5D0A9E7BC12975U, 0x74BA153CF78252EAU),
    ROW(0x21E9761E252621ACU, 0x43D2EC3C4A4C4358U, 0x87A5D878949886B0U, 0x3B9296A271A69E0BU,
        0x77252D44E34D3C16U, 0xEE4A5A89C69A782CU, 0xE84D9340D5A36333U, 0xE44200D2F3D1550DU),
};

uint16_t dp_crc16_portable(uint16_t crc, const uint8_t *data, size_t size_bytes)
{
    for (; size_bytes >= 16; size_bytes -= 16, data += 16) {
        // Only the first two bytes wait for the last round, so they are joined last.
        const uint16_t rest = t10[13][data[2]] ^ t10[12][data[3]] ^ t10[11][data[4]] ^
                              t10[10][data[5]] ^ t10[9][data[6]] ^ t10[8][data[7]] ^
                              t10[7][data[8]] ^ t10[6][data[9]] ^ t10[5][data[10]] ^
                              t10[4][data[11]] ^ t10[3][data[12]] ^ t10[2][data[13]] ^
                              t10[1][data[14]] ^ t10[0][data[15]];
        crc = rest ^ t10[15][data[0] ^ crc >> 8] ^ t10[14][data[1] ^ (crc & 0xFF)];
    }
    for (; size_bytes > 0; size_bytes--)
        crc = (uint16_t)(crc << 8) ^ t10[0][*data++ ^ crc >> 8];
    return crc;
}

static uint32_t reflected_crc(const uint32_t table[8][256], uint32_t crc, const uint8_t *data,
                              size_t size_bytes)
{
    crc = ~crc;
    for (; size_bytes >= 8; size_bytes -= 8, data += 8) {
        const uint32_t first = crc ^ dp_get_le32(data);
        crc = table[3][data[4]] ^ table[2][data[5]] ^ table[1][data[6]] ^ table[0][data[7]] ^
              table[7][first & 0xFF] ^ table[6][first >> 8 & 0xFF] ^ table[5][first >> 16 & 0xFF] ^
              table[4][first >> 24];
    }
    for (; size_bytes > 0; size_bytes--)
        crc = crc >> 8 ^ table[0][(*data++ ^ crc) & 0xFF];
    return ~crc;
}

uint32_t dp_crc32_portable(uint32_t crc, const uint8_t *data, size_t size_bytes)
{
    return reflected_crc(ethernet, crc, data, size_bytes);
}

uint32_t dp_crc32c_portable(uint32_t crc, const uint8_t *data, size_t size_bytes)
{
    return reflected_crc(castagnoli, crc, data, size_bytes);
}

uint64_t dp_crc64_portable(uint64_t crc, const uint8_t *data, size_t size_bytes)
{
    crc = ~crc;
    for (; size_bytes >= 8; size_bytes -= 8, data += 8) {
        crc ^= dp_get_le64(data);
        crc = nvme[7][crc & 0xFF] ^ nvme[6][crc >> 8 & 0xFF] ^ nvme[5][crc >> 16 & 0xFF] ^
              nvme[4][crc >> 24 & 0xFF] ^ nvme[3][crc >> 32 & 0xFF] ^ nvme[2][crc >> 40 & 0xFF] ^
              nvme[1][crc >> 48 & 0xFF] ^ nvme[0][crc >> 56];
    }
    for (; size_bytes > 0; size_bytes--)
        crc = crc >> 8 ^ nvme[0][(*data++ ^ crc) & 0xFF];
    return ~crc;
}
