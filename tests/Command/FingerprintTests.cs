using System.Reflection;
using Apnp.Cli;
using Apnp.Imaging;

namespace Apnp.Tests.Command;

public class FingerprintTests : InFolder
{
    [Test]
    public void TheEnginesFingerprintCoversEveryLibraryAndTheModels()
    {
        var libraries = Fingerprint.Libraries(typeof(FileRestorer).Assembly).ToList();
        Assert.That(
            libraries.Select(library => library.GetName().Name),
            Is.SupersetOf(new[] { "Apnp.Imaging", "Apnp.Core", "Apnp.Interop", "Apnp.Kernels", "Apnp.Gpu" })
        );
        Assert.That(libraries.SelectMany(library => library.GetManifestResourceNames()), Does.Contain("fast.onnx"));
    }

    [Test]
    public void EveryNumberAndSwitchOfThePlansOptionsCounts()
    {
        var usual = new RestoreSettings { Psf = Psf.Disk(1) };
        List<string> fingerprints = [Fingerprint.OfSettings(usual)];
        foreach (var property in typeof(PlanOptions).GetProperties())
        {
            if (AnotherValue(property, usual.Options) is { } value)
            {
                var options = new PlanOptions();
                property.SetValue(options, value);
                fingerprints.Add(Fingerprint.OfSettings(usual with { Options = options }));
            }
        }

        Assert.That(fingerprints, Is.Unique.And.Count.GreaterThan(8));
    }

    [Test]
    public void AModelCountsByItsContentAndNotByItsName()
    {
        static string Of(string name, string content)
        {
            File.WriteAllText(name, content);
            return Fingerprint.OfSettings(new PlanOptions { ModelPath = name });
        }

        Assert.That(Of("a.onnx", "weights"), Is.EqualTo(Of("b.onnx", "weights")));
        Assert.That(Of("a.onnx", "weights"), Is.Not.EqualTo(Of("a.onnx", "other weights")));
    }

    private static object? AnotherValue(PropertyInfo property, PlanOptions usual)
    {
        var type = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;
        if (!property.CanWrite || !type.IsPrimitive)
        {
            return null;
        }

        var culture = System.Globalization.CultureInfo.InvariantCulture;
        return property.GetValue(usual) is bool isOn ? !isOn : Convert.ChangeType(77, type, culture);
    }
}
