using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class DegradeCommand : ApnpCommand
{
    public const string Verb = "degrade";

    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly BlurFlags blur;
    private readonly Option<float?> noise;
    private readonly Option<int?> seed;

    public DegradeCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Blur, shrink and add noise to a sharp picture, to make a test input. "
                + "Past an open boundary the scene is mirrored.",
            "apnp degrade sharp.png -o blurred.png --psf motion:15,30 --noise 2.55",
            "apnp degrade sharp.png -o small.png --psf gaussian:1.6 --scale 2 --boundary periodic --seed 7"
        )
    {
        input = this.Path("INPUT", "A sharp picture.");
        output = this.Output("FILE", "Where the result goes.");
        blur = new BlurFlags(this);
        noise = this.Value(
            "--noise",
            Flags.Noise,
            "The deviation of the noise to add, where white is 255. Default: 0."
        );
        seed = this.Value("--seed", Flags.Whole, "The seed of the random noise. Default: 0.");
    }

    protected override int Run(ParseResult given)
    {
        var source = given.GetRequiredValue(input);
        var target = given.GetRequiredValue(output);
        var scale = blur.Scale(given);
        new PlanOptions { Scale = scale }.Validate();
        OutputFile.Check(target, source, blur.PsfSource(given));
        var sharp = ReadSharp(source, scale);
        PictureWriter.Check(target, sharp, scale: 1);

        var psf = blur.Psf(given, Streams);
        var white = sharp.GuessWhite();
        var deviation = (given.GetValue(noise) ?? 0) * white / 255;
        var seeds = new Random(given.GetValue(seed) ?? 0);
        var degraded = sharp.Resized(sharp.Width / scale, sharp.Height / scale, 1.0 / scale, offset: 0);
        for (var page = 0; page < sharp.Pages; page++)
        {
            for (var channel = 0; channel < sharp.Channels; channel++)
            {
                var plane = sharp.Plane(page, channel);
                var own = psf.Channels.Count == sharp.Channels ? psf.Channels[channel] : psf;
                var observed = ForwardModel.Observe(plane, sharp.Width, own, scale, blur.Boundary(given));
                ForwardModel.AddNoise(observed, deviation, seeds.Next());
                degraded.SetPlane(page, channel, observed, white);
            }

            // Premultiplied colours carry the outline, so the alpha must be blurred with them.
            if (sharp.IsPremultiplied && sharp.AlphaPlane(page) is { } alpha)
            {
                var observed = ForwardModel.Observe(alpha, sharp.Width, psf, scale, blur.Boundary(given));
                var outline = degraded with { Samples = degraded.Alpha!, Channels = 1 };
                outline.SetPlane(page, 0, observed, (float)sharp.Opaque);
            }
        }

        Streams.Warn(PictureWriter.Write(degraded, target, white));
        return 0;
    }

    private static Picture ReadSharp(string path, int scale)
    {
        var sharp = PictureReader.Read(path);
        if (Math.Min(sharp.Width, sharp.Height) < scale)
        {
            throw new InvalidPictureException($"{path}: it is smaller than the scale");
        }

        if (sharp.Samples is float[] floats && !floats.All(float.IsFinite))
        {
            throw new InvalidPictureException($"{path}: it has pixels that are not finite");
        }

        return sharp;
    }
}
