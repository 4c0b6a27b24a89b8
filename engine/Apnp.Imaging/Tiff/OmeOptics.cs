using System.Xml.Linq;
using static Apnp.Imaging.Tiff.OmeXml;

namespace Apnp.Imaging.Tiff;

/// <summary>What OME-XML says of the microscope that took its first image.</summary>
internal static class OmeOptics
{
    /// <summary>One for each channel, with null for what the file leaves out.</summary>
    public static List<Microscope> Read(XElement root)
    {
        if (Named(root, "Pixels").FirstOrDefault() is not { Parent: { } image } pixels)
        {
            return [];
        }

        var settings = Named(image, "ObjectiveSettings").FirstOrDefault();
        var objectives = Named(root, "Objective").ToList();
        var objective = objectives is [var only]
            ? only
            : objectives.Find(each => (string?)each.Attribute("ID") == (string?)settings?.Attribute("ID"));
        var (width, height) = (Length(pixels, "PhysicalSizeX", "µm"), Length(pixels, "PhysicalSizeY", "µm"));
        var shared = new Microscope
        {
            Aperture = objective is null ? null : Number(objective, "LensNA"),
            ImmersionIndex = (settings is null ? null : Number(settings, "RefractiveIndex"))
                ?? IndexOf((string?)settings?.Attribute("Medium"))
                ?? IndexOf((string?)objective?.Attribute("Immersion")),
            PixelSize = Math.Abs(width / height - 1 ?? 0) < 0.01 ? width : null,
            PlaneSpacing = Length(pixels, "PhysicalSizeZ", "µm"),
        };
        return [.. Named(pixels, "Channel").Select(channel => OfChannel(channel, shared)).DefaultIfEmpty(shared)];
    }

    /// <summary>
    /// A light sheet, two photons or structured light have other PSFs, so their wavelength is not passed on.
    /// </summary>
    private static Microscope OfChannel(XElement channel, Microscope shared)
    {
        var mode = (string?)channel.Attribute("AcquisitionMode") ?? "WideField";
        var isConfocal = mode.Contains("Confocal", StringComparison.Ordinal);
        return shared with
        {
            IsConfocal = isConfocal,
            Wavelength =
                isConfocal || mode is "WideField" or "Other" ? Length(channel, "EmissionWavelength", "nm") : null,
            Excitation = isConfocal ? Length(channel, "ExcitationWavelength", "nm") : null,
        };
    }

    private static double? IndexOf(string? medium) =>
        medium switch
        {
            "Oil" => 1.515,
            "Glycerol" => 1.47,
            "Water" or "WaterDipping" => 1.333,
            "Air" => 1,
            _ => null,
        };

    private static double? Length(XElement element, string name, string usualUnit) =>
        LengthUnits.InNanometres(Number(element, name), (string?)element.Attribute(name + "Unit") ?? usualUnit);
}
