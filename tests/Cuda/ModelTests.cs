using Google.Protobuf;
using Onnx;
using static Onnx.TensorProto.Types;

namespace Apnp.Tests.Cuda;

/// <summary>Users' models on the CUDA provider, and what is said when one does not run.</summary>
public class ModelTests : InFolder
{
    private static readonly Psf Blur = Psf.Gaussian(1);

    /// <summary>The provider has none of this model's operators, so even the stand-in gives real numbers.</summary>
    [Test]
    [OnStandIn]
    public void AModelWhoseInputGoesOnlyToTheCpuSeesThePicture()
    {
        StandIn.Become(new Machine { Computes = true });
        var options = new PlanOptions
        {
            ModelPath = TinyModels.Write("integers.onnx", 2, CopyInIntegers),
            Boundary = Boundary.Periodic,
            Iterations = 3,
        };
        var y = Scenes.Blurred(24, 16, Blur, noise: 2);
        using var gpu = new Engine(new() { Device = Device.Cuda });
        var difference = Scenes.Restore(y, Blur, 10, options, gpu).Distance(Scenes.Restore(y, Blur, 10, options));

        // The model rounds to 8 bits, so a last bit may move a sample by a step. Denoising zeros is off by 0.25.
        Assert.That(difference, Is.LessThan(0.005));
    }

    [Test]
    [OnStandIn]
    public void AFailureOfCudnnIsBlamedOnTheDevice()
    {
        StandIn.Become(new Machine { ConvolutionsFail = true });
        using var gpu = new Engine(new() { Device = Device.Cuda });
        var error = Assert.Throws<DeviceUnavailableException>(() => gpu.Plan(24, 16, Blur));
        Assert.That(error!.Message, Does.StartWith("the GPU failed").And.Not.Contain("multiples of 8"));
    }

    [Test]
    [OnStandIn]
    public void AModelOfOneSizeIsBlamedItself()
    {
        var path = TinyModels.Write("fixed.onnx", 2, model =>
            model.Graph.Input[0].Type.TensorType.Shape.Dim[2].DimValue = 512
        );
        using var gpu = new Engine(new() { Device = Device.Cuda });
        var error = Assert.Throws<InvalidModelException>(() => gpu.Plan(24, 16, Blur, new() { ModelPath = path }));
        Assert.That(error!.Message, Does.StartWith("fixed.onnx: ").And.Contain("multiples of 8"));
    }

    /// <summary>Passes the two noisy channels through, rounded to 8 bits.</summary>
    private static void CopyInIntegers(ModelProto model)
    {
        var quantise = TinyModels.Node("DynamicQuantizeLinear", "bytes", "any name");
        quantise.Output.AddRange(["scale", "zero"]);
        model.Graph.Node.Clear();
        model.Graph.Node.AddRange([
            quantise,
            TinyModels.Node("ConvInteger", "sums", "bytes", "weights", "zero"),
            TinyModels.Node("DequantizeLinear", "another", "sums", "scale"),
        ]);
        model.Graph.Initializer.Clear();
        model.Graph.Initializer.Add(
            new TensorProto
            {
                Name = "weights",
                DataType = (int)DataType.Uint8,
                Dims = { 2, 3, 1, 1 },
                RawData = ByteString.CopyFrom(1, 0, 0, 0, 1, 0),
            }
        );
    }
}
