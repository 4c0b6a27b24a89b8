using System.Globalization;
using System.Text;
using Apnp.Imaging;
using CsCheck;

namespace Apnp.Tests.Files;

public class PsfFileTests : InFolder
{
    private static readonly double[] Counts = [5, 20, 15, 10, 40, 10];
    private static readonly Psf Clean = Psf.FromWeights(Counts, 3);

    [TestCase("0.05 0.2 0.15\n0.1 0.4 0.1\n")]
    [TestCase("5\t20\t15\t\r\n10\t40\t10\t\r\n\r\n")]
    [TestCase("5,20,15\r10,40,10")]
    [TestCase("0.05, 0.2, 0.15,\n0.1, 0.4, 0.1,")]
    [TestCase("0,05;0,2;0,15\n0,1;0,4;0,1\n;;\n")]
    [TestCase("0,05\t0,2\t0,15\n0,1\t0,4\t0,1")]
    [TestCase("5,0e-2 2,0E-1 1,5e-1\n0,1 0,4 0,1")]
    [TestCase("\"0,05\",\"0,2\",\"0,15\"\n\"0,1\",\"0,4\",\"0,1\"")]
    [TestCase("# PSF, 2 x 3\n% measured 1.5.2026\n5 20 15 # top\n\n10 40 10\n// end")]
    [TestCase("PSF of lens 2, f/1.8;;\nsep=;\n0,05;0,2;0,15\n0,1;0,4;0,1\nExported 2026")]
    [TestCase("P1 lens, as BMP\n5 20 15\n10 40 10")]
    [TestCase("2 x 3 kernel\n5 20 15\n10 40 10")]
    [TestCase("[[ 5. 20. 15.]\n [10. 40. 10.]]")]
    [TestCase("[5 20 15;\n 10 40 10];")]
    [TestCase(",0,1,2\n0,5,20,15\n1,10,40,10")]
    [TestCase("0,1,2\n0.05,0.2,0.15\n0.1,0.4,0.1")]
    [TestCase(",,,\n,5,20,15\n,10,40,10")]
    [TestCase("5\u00A020\u00A015\n10\u00A040\u00A010")]
    [SetCulture("de-DE")]
    public void TextIsReadHoweverItWasWritten(string text) => IsClean(Parse(Encoding.UTF8.GetBytes(text)));

    [Test]
    public void TextIsReadInAnyEncoding(
        [Values("utf-8", "utf-16", "utf-16BE", "utf-32", "latin1")] string name,
        [Values] bool marked
    )
    {
        var encoding = Encoding.GetEncoding(name);
        IsClean(
            Parse([
                .. marked || name == "utf-32" ? encoding.GetPreamble() : [],
                .. encoding.GetBytes("Größe in µm\r\n5 20 15\r\n10 40 10\r\n"),
            ])
        );
    }

    [TestCase("1 2 3\n4 5\n", "ragged: line 2")]
    [TestCase("1 x 3\n4 5 6\n", "line 1 has 'x'")]
    [TestCase("1 2 3\nand so on\n4 5 6\n", "line 2 has 'and'")]
    [TestCase("#DIV/0!,2,3\n4,5,6\n", "line 1 has '#DIV/0!'")]
    [TestCase("about 1,2,3\n4,5,6\n", "line 1 has 'about'")]
    [TestCase("1,,3\n4,5,6\n", "empty cell")]
    [TestCase("0 0\n0 0", "all zero")]
    [TestCase("1 NaN\n1 1", "row 1, column 2")]
    [TestCase("1 -1", "sum")]
    [TestCase("0,25\n0,5\n0,25", "one number or two")]
    [TestCase("500;1.200;500\n20;700;20", "thousands")]
    [TestCase("50,\"1,400\",50\n20,700,20", "thousands")]
    [TestCase("500 1.200 500", "thousands")]
    [TestCase("only words", "no row")]
    public void WhatIsWrongOrAmbiguousIsRefused(string text, string cause) =>
        Assert.That(
            Assert.Throws<InvalidPsfException>(() => Parse(Encoding.UTF8.GetBytes(text)))!.Message,
            Does.Contain(cause)
        );

    [Test]
    public void NpyIsReadInEitherOrder(
        [Values("<f8", ">f8", "<f4", "<f2", ">u2", "<i8", "|u1")] string type,
        [Values] bool fortran
    ) => IsClean(Parse(Npy(type, fortran)));

    [Test]
    public void APictureOfAnyDepthOnALargeCanvasIsTheSamePsf(
        [Values("png", "tif", "fits", "pgm")] string extension,
        [Values(8, 16, 32)] int bits
    )
    {
        var canvas = new Grid(1200, 64, (i, j) =>
            i is 31 or 32 && j is >= 599 and <= 601 ? Counts[3 * (i - 31) + j - 599] : 0
        ).Values;
        Array samples = bits switch
        {
            8 => Array.ConvertAll(canvas, byte.CreateChecked),
            16 => Array.ConvertAll(canvas, ushort.CreateChecked),
            _ => Array.ConvertAll(canvas, count => (float)(count / 255)),
        };
        Save(new Picture(1200, 64, 1, samples), $"psf [1].{extension}");
        IsClean(PsfFile.Read($"psf [1].{extension}"));
    }

    [Test]
    public void WhatThePsfCommandWritesReadsBack([Values("txt", "csv", "tif", "png", "fits", "pgm")] string extension)
    {
        Succeeds($"psf motion:7,30 -o shown.{extension}");
        Assert.That(
            PsfFile.Read($"shown.{extension}").Weights.ToArray(),
            Is.EqualTo(Psf.Motion(7, 30).Weights.ToArray()).Within(2e-6)
        );
    }

    [Test]
    public void TheWarningOfABackgroundNamesTheFlagThatSubtractsIt()
    {
        const int Side = 31;
        static double Bead(int row, int column) => Math.Exp(-(Math.Pow(row - 15, 2) + Math.Pow(column - 15, 2)) / 4.5);

        var frame = new Grid(Side, Side, (row, column) => 100 + 2000 * Bead(row, column)).Floats();
        ForwardModel.AddNoise(frame, 3, seed: 1);
        Save(new Picture(Side, Side, 1, Array.ConvertAll(frame, ushort.CreateChecked)), "bead.tif");
        SaveBlurred("in.png", 16, 16);
        const string Restore = "restore in.png -o out.png --psf bead.tif --method tv";
        Assert.That(Succeeds(Restore).Errors, Does.Contain("with --subtract-psf-background"));
        Assert.That(Succeeds(Restore + " --subtract-psf-background").Errors, Does.Not.Contain("background"));

        var psf = PsfFile.Read("bead.tif", subtractBackground: true);
        var margin = (Side - psf.Width) / 2;
        var top = (Side - psf.Height) / 2;
        var truth = new Grid(psf.Width, psf.Height, (row, column) =>
            Bead(row + top, column + margin) / (4.5 * Math.PI)
        );
        Assert.That((Grid.Of(psf.Weights, psf.Width) - truth).Values.Sum(Math.Abs), Is.LessThan(0.02));
    }

    [Test]
    public void AStarThatIsLostInNoiseIsRefused()
    {
        var frame = new Grid(21, 21, (row, column) =>
            Math.Abs(row - 10) + Math.Abs(column - 10) < 4 ? 550 : 500
        ).Floats();
        ForwardModel.AddNoise(frame, 20, seed: 1);
        Save(new Picture(21, 21, 1, frame), "star.fits");
        IsRefused("psf star.fits --subtract-psf-background", "brighter");
    }

    [Test]
    public void FuzzedTextGivesAPsfOrARefusal()
    {
        var pieces = "1|0|25|.|,|;| | |\t|\n|\n|\r|-|e|1e308|1e-320|#|\"|[|nan|inf|µ|\0|\uFEFF".Split('|');
        var texts = Seeded.Among(pieces).Array[0, 14].Select(parts => Encoding.UTF8.GetBytes(string.Concat(parts)));
        Survives(texts.Cases(6000).Concat(Gen.Byte.Array[0, 40].Cases(1000)), Parse);
    }

    [Test]
    public void FuzzedSpecsGiveAPsfOrARefusal()
    {
        var number = Seeded.Among("1", "2.5", "0", "-1", "1e-300", "1e300", "NaN", "Infinity", "", "x", "9999", "0.01");
        Survives(
            Gen.Select(
                    Seeded.Among("gaussian:", "disk:", "motion:", "box:", ":", ""),
                    number.Array[0, 4],
                    (shape, numbers) => shape + string.Join(',', numbers)
                )
                .Cases(3000),
            Psf.Parse
        );
    }

    [Test]
    public void FuzzedNpyGivesAPsfOrARefusal()
    {
        var whole = Npy("<f4", fortran: false);
        var edits = Gen.Select(
            Gen.Int[6, whole.Length - 1],
            Gen.OneOf(Gen.Byte, Seeded.Among("0199,() "u8.ToArray()))
        ).Array[0, 3];
        Survives(
            Gen.Select(edits, Gen.Int[6, 3 * whole.Length], (changes, length) =>
                {
                    var bytes = (byte[])whole.Clone();
                    Array.ForEach(changes, change => bytes[change.Item1] = change.Item2);
                    return bytes[..Math.Min(length, bytes.Length)];
                })
                .Cases(4000),
            Parse
        );
    }

    private static void Survives<T>(IEnumerable<T> inputs, Func<T, Psf> parse)
    {
        var accepted = 0;
        var refused = 0;
        foreach (var input in inputs)
        {
            try
            {
                Assert.That(parse(input).Weights.ToArray().Sum(), Is.EqualTo(1).Within(1e-3));
                accepted++;
            }
            catch (InvalidPsfException error)
            {
                Assert.That(error.Message, Is.Not.Empty.And.Not.Contain("\n"));
                refused++;
            }
        }

        Assert.That(Math.Min(accepted, refused), Is.GreaterThan(20), "the cases must reach both outcomes");
    }

    private static Psf Parse(byte[] file) => PsfFile.ReadStream(new MemoryStream(file));

    private static void IsClean(Psf psf)
    {
        Assert.That(psf.Width, Is.EqualTo(Clean.Width));
        Assert.That(psf.Weights.ToArray(), Is.EqualTo(Clean.Weights.ToArray()).Within(1e-7));
    }

    private static byte[] Npy(string type, bool fortran)
    {
        byte[] Item(double value) =>
            type[1..] switch
            {
                "f8" => BitConverter.GetBytes(value),
                "f4" => BitConverter.GetBytes((float)value),
                "f2" => BitConverter.GetBytes((Half)value),
                _ => BitConverter.GetBytes((long)value)[..int.Parse(type[2..], CultureInfo.InvariantCulture)],
            };

        var header = Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': (2, 3), }}\n");
        var items = Enumerable.Range(0, 6).Select(index => Item(Counts[fortran ? index % 2 * 3 + index / 2 : index]));
        return
        [
            0x93,
            .. "NUMPY"u8,
            1,
            0,
            (byte)header.Length,
            0,
            .. header,
            .. items.SelectMany(item => type[0] == '>' ? Enumerable.Reverse(item) : item),
        ];
    }
}
