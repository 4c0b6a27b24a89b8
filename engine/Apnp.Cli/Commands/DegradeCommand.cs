using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class DegradeCommand : ApnpCommand
{
    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly BlurFlags blur;
    private readonly Option<float?> noise;
    private readonly Option<int?> seed;

    public DegradeCommand(Streams streams)
        : base(
            streams,
            "degrade",
            "Blur, shrink and add noise to a sharp picture, to make a test input. Past an open boundary the scene is mirrored.",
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
        seed = this.Value("--seed", Flags.Whole, "Of the noise. Default: 0.");
    }

    protected override int Run(ParseResult given)
    {
        var (source, target, scale) = (
            given.GetRequiredValue(input),
            given.GetRequiredValue(output),
            blur.Scale(given)
        );
        new PlanOptions { Scale = scale }.Validate();
        OutputFile.Check(target, source, blur.PsfSource(given));
        var sharp = PictureReader.Read(source);
        var losses = PictureWriter.Check(target, sharp, 1);
        if (Math.Min(sharp.Width, sharp.Height) < scale || (sharp.Samples as float[])?.All(float.IsFinite) == false)
        {
            throw new InvalidPictureException(
                $"{source}: it is smaller than the scale, or has pixels that are not finite"
            );
        }

        var (psf, white) = (blur.Psf(given, Streams), sharp.GuessWhite());
        var degraded = sharp.Resized(sharp.Width / scale, sharp.Height / scale, 1.0 / scale, 0);
        var seeds = new Random(given.GetValue(seed) ?? 0);
        for (var index = 0; index < sharp.Pages * sharp.Channels; index++)
        {
            var (page, channel) = Math.DivRem(index, sharp.Channels);
            var plane = ForwardModel.Observe(sharp.Plane(page, channel), sharp.Width, psf, scale, blur.Boundary(given));
            ForwardModel.AddNoise(plane, (given.GetValue(noise) ?? 0) * white / 255, seeds.Next());
            degraded.SetPlane(page, channel, plane, white);
        }

        PictureWriter.Write(degraded, target, white);
        Streams.Warn(losses);
        return 0;
    }
}
