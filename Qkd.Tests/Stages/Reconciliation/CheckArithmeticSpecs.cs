using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

public class CheckArithmeticSpecs
{
    [Fact]
    public void An_extension_message_fits_a_byte_and_uses_most_of_it_at_every_error_rate()
    {
        for (double errorRate = FrameCode.MinErrorRate; errorRate <= FrameCode.MaxErrorRate; errorRate += 0.0005)
        {
            var arithmetic = new CheckArithmetic(errorRate);
            Assert.InRange(ScalarDecoder.Message(arithmetic, exact: false, CheckArithmetic.One, arithmetic.ChannelWeight), 63, 127);
            Assert.InRange(2 * arithmetic.UnitsPerQ11, 1, short.MaxValue);
        }
    }

    [Fact]
    public void Among_classes_every_message_fits_a_byte_and_follows_the_real_rule()
    {
        for (double surest = 0; surest < 0.47; surest += 0.0013)
        {
            FrameClass[] classes = [.. Enumerable.Range(0, 11).Select(step => new FrameClass(1, 0, surest + (0.5 - surest) * step / 10))];
            FrameCode code = new(11, 1, 0.3, 0.01) { Classes = classes };
            var arithmetic = CheckArithmetic.For(code);
            foreach ((FrameClass bits, int weight) in classes.Zip(arithmetic.WeightsOf(code)))
            {
                for (int product = -32_767; product <= 32_767; product += 2 * 151)
                {
                    int message = ScalarDecoder.Message(arithmetic, exact: false, product, weight);
                    Assert.InRange(message, -127, 127);
                    Assert.Equal((1 - 2 * bits.ErrorRate) * product / 32768, Math.Tanh(message * 8.0 / arithmetic.UnitsPerQ11), 0.1);
                }
            }
        }
    }

    [Theory]
    [InlineData(0.10)]
    [InlineData(0.22)]
    [InlineData(0.29)]
    [InlineData(0.45)]
    public void The_integer_rule_follows_the_real_one(double errorRate)
    {
        var arithmetic = new CheckArithmetic(errorRate);
        double unitsPerLlr = arithmetic.UnitsPerQ11 / 16.0, largest = Math.Log((1 - errorRate) / errorRate);
        for (int units = -2000; units <= 2000; units += 7)
        {
            double tanh = Math.Tanh(units / unitsPerLlr / 2);
            Assert.Equal(tanh, ScalarDecoder.Tanh(arithmetic, exact: false, units) / 32768.0, 0.03);
            Assert.Equal(tanh, ScalarDecoder.Tanh(arithmetic, exact: true, units) / 32768.0, 0.06);
        }

        for (int product = -32_700; product <= 32_700; product += 100)
        {
            double y = product / 32768.0;
            double extension = ScalarDecoder.Message(arithmetic, exact: false, product, arithmetic.ChannelWeight) / unitsPerLlr;
            Assert.Equal(2 * Math.Atanh((1 - 2 * errorRate) * y), extension, 0.035 * largest);
            Assert.Equal(y, Math.Tanh(ScalarDecoder.Message(arithmetic, exact: true, product, 1) / unitsPerLlr / 2), 0.025);
        }
    }
}
